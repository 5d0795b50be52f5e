"""The whole system in one process: the real steps, console and verbs, with no server."""
