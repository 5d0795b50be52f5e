"""The preliminary report on a suspension (Ch. 7, 13.7.3)."""
