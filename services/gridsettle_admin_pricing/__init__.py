"""Administered periods, and the price and source of each interval (Ch. 7, 8.4A)."""
