"""The front door: checks and dates every message, and routes it."""
