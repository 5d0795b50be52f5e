"""Congestion management settlement credits (Ch. 9, 3.5)."""
