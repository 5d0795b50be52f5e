"""The local market power screen (App. 7.6, 1.3)."""
