"""The market's own arithmetic: time, money, curves and revisions. It knows no message."""
