"""Credits that the screen cannot judge. They are listed, so that none escapes it in silence."""

from collections.abc import Iterator

from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import cents_earned, dollars
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.screens import UnscreenedCredit


def unscreened_credits(settled: SettledHour) -> Iterator[UnscreenedCredit]:
    """1.3.1 turns on the dispatch's reason, so a credit above 0 without one is neither in the screen nor out of it."""
    for facility, each in settled.facilities.items():
        if (energy := each.products.get("energy")) is None or not any(energy.credit_rates):
            continue
        credits = enumerate(zip(energy.credit_rates, each.reasons, strict=True), 1)
        if rates := {interval: rate for interval, (rate, reason) in credits if rate and rate > 0 and reason is None}:
            day, hour = hour_parts(settled.hour)
            yield UnscreenedCredit(
                participant=settled.participant,
                facility=facility,
                date=day,
                hour=hour,
                amount=dollars(cents_earned(sum(rates.values()))),
                intervals=tuple(rates),
            )
