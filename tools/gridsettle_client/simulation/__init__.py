"""Streams an invented market into a running system, on the wall clock."""
