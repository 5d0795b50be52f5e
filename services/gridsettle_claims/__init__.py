"""Compensation claims (Ch. 7, 8.4A.9-16)."""
