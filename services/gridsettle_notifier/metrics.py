"""The notifier's own Prometheus metrics."""

from prometheus_client import Counter, Gauge

ACTIVE = Gauge("gridsettle_notifier_active", "1 on the notifier that delivers, and 0 on a standby.")
ATTEMPTS = Counter(
    "gridsettle_delivery_attempts", "The notifier's attempts, `delivered` or `failing`.", ["destination", "outcome"]
)
UNDELIVERED = Gauge("gridsettle_undelivered_notices", "Notices that a destination is still owed.", ["destination"])
OLDEST_UNDELIVERED = Gauge(
    "gridsettle_oldest_undelivered_seconds", "How long a destination has been owed its oldest notice.", ["destination"]
)
MISTAKEN = Gauge("gridsettle_destination_mistaken", "1 while a destination's URL has a mistake.", ["destination"])
