"""Finding the transactions that Kafka has ended and not closed, and closing them with their true outcome."""
