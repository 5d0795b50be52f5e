"""Pydantic schemas of every message. `gridsettle.topics` says which topic carries which."""
