"""The runtime on real Kafka and Redis, and the client side of both."""
