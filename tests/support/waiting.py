"""Waiting for what another process does."""

import time


def eventually(condition, seconds=180):
    """Gives what the condition gives, once that is true."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found
