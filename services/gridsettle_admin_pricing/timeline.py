"""All events and suspensions, and which of them decides an interval."""

from bisect import bisect_right
from collections.abc import Iterable

from gridsettle.market_time import INTERVALS_PER_DAY
from gridsettle.messages.internal.pricing import Administration
from gridsettle.numbering import SlotNumber
from gridsettle.vocabulary import MARKETS, Market

MOST_DAYS_PRICED = 366
"""So that a mistyped year cannot stall the service."""


def last_priced(administration: Administration) -> SlotNumber:
    limit = administration.first + MOST_DAYS_PRICED * INTERVALS_PER_DAY - 1
    return limit if administration.last is None else min(administration.last, limit)


def is_overlong(administration: Administration, clock_slot: SlotNumber) -> bool:
    """Whether an interval of it has ended that is too late to be priced."""
    beyond = last_priced(administration) + 1
    return bool(administration.markets) and administration.covers(beyond) and beyond < clock_slot


class Timeline:
    def __init__(self, administrations: Iterable[Administration]) -> None:
        ordered = sorted(administrations, key=lambda administration: administration.first)
        # In one market, no two events overlap, nor two suspensions. Suspensions come first, since they set the price.
        self._lanes = {
            market: [[p for p in ordered if p.kind == kind and market in p.markets] for kind in ("suspension", "event")]
            for market in MARKETS
        }

    def touching(self, market: Market, first: SlotNumber, last: SlotNumber) -> Administration | None:
        """An event or suspension that covers any of these intervals."""
        for lane in self._lanes[market]:
            if place := bisect_right(lane, last, key=lambda administration: administration.first):
                administration = lane[place - 1]
                if administration.last is None or administration.last >= first:
                    return administration
        return None

    def deciding(self, market: Market, slot: SlotNumber) -> Administration | None:
        return self.touching(market, slot, slot)
