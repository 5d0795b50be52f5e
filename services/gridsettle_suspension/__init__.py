"""Declaring, running and ending a market suspension (Ch. 7, 13)."""
