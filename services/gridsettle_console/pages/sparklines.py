"""The small lines and bars in the cells of the preview's table."""

from collections.abc import Sequence
from decimal import Decimal


def step_lines(series: Sequence[Sequence[Decimal | None]], width: int, height: int) -> list[str]:
    """Step lines on one scale, so that they can be compared."""
    known = [price for prices in series for price in prices if price is not None]
    low, spread = min(known, default=0), max(known, default=0) - min(known, default=0) or 1
    return [
        "".join(
            f"{'V' if place and prices[place - 1] is not None else f'M{place * width // len(prices)} '}"
            f"{height - 2 - int((price - low) * (height - 4) / spread)}H{(place + 1) * width // len(prices)}"
            for place, price in enumerate(prices)
            if price is not None
        )
        for prices in series
    ]


def bars(amounts: Sequence[Decimal], width: int) -> tuple[int, list[tuple[int, int]]]:
    """Where zero lies, and each bar's start and length."""
    low, high = min(Decimal(0), *amounts), max(Decimal(0), *amounts)
    zero, *ends = (int((amount - low) * width // (high - low or 1)) for amount in (Decimal(0), *amounts))
    return zero, [(min(zero, end), abs(end - zero)) for end in ends]
