"""What the services share: market time, money, curves, the rulebook, messages and the runtime."""
