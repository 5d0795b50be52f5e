"""All events and suspensions, and which of them decides an interval."""

from bisect import bisect_right
from collections.abc import Iterable

from gridsettle.market_time import INTERVALS_PER_DAY
from gridsettle.messages.internal.pricing import AdministeredPeriod
from gridsettle.vocabulary import MARKETS, Market

MOST_DAYS_PRICED = 366
"""So that a mistyped year cannot stall the service."""


def last_priced(period: AdministeredPeriod) -> int:
    limit = period.first + MOST_DAYS_PRICED * INTERVALS_PER_DAY - 1
    return limit if period.last is None else min(period.last, limit)


class Timeline:
    def __init__(self, periods: Iterable[AdministeredPeriod]) -> None:
        ordered = sorted(periods, key=lambda period: period.first)
        # Within one market, periods of one kind never overlap. Suspensions come first: they decide.
        self._lanes = {
            market: [[p for p in ordered if p.kind == kind and market in p.markets] for kind in ("suspension", "event")]
            for market in MARKETS
        }

    def touching(self, market: Market, first: int, last: int) -> AdministeredPeriod | None:
        """A period that covers any of these intervals."""
        for lane in self._lanes[market]:
            if place := bisect_right(lane, last, key=lambda period: period.first):
                period = lane[place - 1]
                if period.last is None or period.last >= first:
                    return period
        return None

    def deciding(self, market: Market, slot: int) -> AdministeredPeriod | None:
        return self.touching(market, slot, slot)
