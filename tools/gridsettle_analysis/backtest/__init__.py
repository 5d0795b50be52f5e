"""How far each way of administering a price would have been from the market's own price (8.4A.4)."""
