"""Compares two runs, or a run and someone else's amounts."""
