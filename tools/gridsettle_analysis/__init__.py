"""Working with results without servers: replay, explain, compare, backtest, preview and report."""
