"""Real Kafka, Redis and the services on one machine, for `up`. It needs no Docker and no system package."""
