"""Finds administered spans in published prices, and drafts the commands that would settle them."""
