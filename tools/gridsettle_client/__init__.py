"""Talks to a running system: sends it records and commands, and reads its status."""
