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
CONSOLE = "console"
