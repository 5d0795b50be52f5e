"""Period close: recovery, uplift, clawback and the rebate (Ch. 9, 4.8 and 5.1)."""
