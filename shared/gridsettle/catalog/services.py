"""The services, in the order in which messages flow through them."""

SERVICES = (
    "intake",
    "suspension",
    "admin-pricing",
    "price-publication",
    "cmsc",
    "claims",
    "energy",
    "market-power",
    "billing",
)
NOTIFIER = "notifier"
"""It is not among `SERVICES`, which are made of deterministic steps: it sends mail, and `replay` does not run it."""
CONSOLE = "console"
