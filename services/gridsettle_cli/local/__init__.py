"""Real Kafka and Redis servers on this machine, with no Docker and no system package."""
