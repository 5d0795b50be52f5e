"""Building and reading curves. Offers and schedules are in whole tenths of a MW."""

from gridsettle.market.curves import Curve


def share_kw(kw: int, percent: int) -> int:
    """So much of a quantity, down to a tenth of a MW."""
    return kw * percent // 10_000 * 100


def ladder(total_kw: int, first_cents: int, last_cents: int, steps: int) -> Curve:
    """Equal steps with evenly spaced prices."""
    return tuple(
        (first_cents + (last_cents - first_cents) * step // (steps - 1), share_kw(total_kw * (step + 1) // steps, 100))
        for step in range(steps)
    )


def economic_kw(curve: Curve, price_cents: int, *, bids: bool) -> int:
    """How much of a curve is worth running at a price."""
    return max((kw for cents, kw in curve if (cents >= price_cents if bids else cents <= price_cents)), default=0)
