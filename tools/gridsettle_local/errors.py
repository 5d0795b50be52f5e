"""Why the local servers cannot be had."""


class ServersUnavailable(Exception):
    """Its text is one sentence for the user, and names the remedy."""
