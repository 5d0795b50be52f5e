"""Energy and reserve at the final price (Ch. 7, 8.4A.2 and 13.6.2)."""
