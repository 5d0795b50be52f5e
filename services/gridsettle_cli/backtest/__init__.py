"""`gridsettle backtest`: how far each administered method would have been from the market's own price (8.4A.4)."""
