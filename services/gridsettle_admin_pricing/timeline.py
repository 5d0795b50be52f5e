"""All events and suspensions, and which of them decides an interval."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import product
from operator import attrgetter
from typing import NamedTuple

from gridsettle.market_time import INTERVALS_PER_DAY, slots_of
from gridsettle.messages.internal.pricing import Administration
from gridsettle.numbering import HourNumber, SlotNumber
from gridsettle.vocabulary import MARKETS, Market

MOST_DAYS_PRICED = 366
"""So that a mistyped year cannot stall the service."""
_first = attrgetter("first")


def last_priced(administration: Administration) -> SlotNumber:
    limit = administration.first + MOST_DAYS_PRICED * INTERVALS_PER_DAY - 1
    return limit if administration.last is None else min(administration.last, limit)


def is_overlong(administration: Administration, clock_slot: SlotNumber) -> bool:
    """Whether an interval of it has ended that is too late to be priced."""
    beyond = last_priced(administration) + 1
    return bool(administration.markets) and administration.covers(beyond) and beyond < clock_slot


class _Lane(NamedTuple):
    firsts: list[SlotNumber]
    administrations: list[Administration]


class Timeline:
    def __init__(self, administrations: Iterable[Administration]) -> None:
        ordered = sorted(administrations, key=_first)
        # In one market, no two events overlap, nor two suspensions. Suspensions come first, since they set the price.
        self._lanes: dict[Market, list[_Lane]] = {market: [] for market in MARKETS}
        for market, kind in product(MARKETS, ("suspension", "event")):
            if lane := [each for each in ordered if each.kind == kind and market in each.markets]:
                self._lanes[market].append(_Lane([*map(_first, lane)], lane))

    def touching_hours(self, market: Market, first: HourNumber, last: HourNumber) -> Administration | None:
        return self.touching(market, slots_of(first)[0], slots_of(last)[-1]) if self._lanes[market] else None

    def touching(self, market: Market, first: SlotNumber, last: SlotNumber) -> Administration | None:
        """An event or suspension that covers any of these intervals."""
        for firsts, lane in self._lanes[market]:
            if place := bisect_right(firsts, last):
                administration = lane[place - 1]
                if administration.last is None or administration.last >= first:
                    return administration
        return None

    def deciding(self, market: Market, slot: SlotNumber) -> Administration | None:
        return self.touching(market, slot, slot)


NO_ADMINISTRATION = Timeline(())
