"""Delivers notices and alarms by e-mail and webhook. It is not a deterministic step, so `replay` does not run it."""
