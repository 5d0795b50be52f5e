"""All events and suspensions, and which of them decides an interval."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from gridsettle.market.market_time import INTERVALS_PER_DAY, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.internal.pricing import Administration

MOST_DAYS_PRICED = 366
"""So that a mistyped year cannot stall the service."""
_first = attrgetter("first")


def title_of(administration: Administration) -> str:
    """An event and a suspension may share a name."""
    return f"{administration.kind} {administration.name}"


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

    @classmethod
    def of(cls, ordered: Iterable[Administration], market: Market, kind: str) -> "_Lane":
        """In one market, no two events overlap, nor two suspensions."""
        lane = [each for each in ordered if each.kind == kind and market in each.markets]
        return cls([*map(_first, lane)], lane)

    def add(self, administration: Administration) -> None:
        place = bisect_right(self.firsts, administration.first)
        self.firsts.insert(place, administration.first)
        self.administrations.insert(place, administration)

    def remove(self, administration: Administration) -> None:
        place = self.administrations.index(administration, bisect_left(self.firsts, administration.first))
        del self.firsts[place], self.administrations[place]

    def touching(self, first: SlotNumber, last: SlotNumber) -> Administration | None:
        if place := bisect_right(self.firsts, last):
            administration = self.administrations[place - 1]
            if administration.last is None or administration.last >= first:
                return administration
        return None


class Timeline:
    def __init__(self, administrations: Iterable[Administration]) -> None:
        ordered = sorted(administrations, key=_first)
        self._suspensions = {market: _Lane.of(ordered, market, "suspension") for market in MARKETS}
        self._events = {market: _Lane.of(ordered, market, "event") for market in MARKETS}

    def replace(self, before: Administration | None, after: Administration) -> None:
        for market, lane in (self._events if after.kind == "event" else self._suspensions).items():
            if before and market in before.markets:
                lane.remove(before)
            if market in after.markets:
                lane.add(after)

    def touching_hours(self, market: Market, first: HourNumber, last: HourNumber) -> Administration | None:
        is_empty = not (self._suspensions[market].firsts or self._events[market].firsts)
        return None if is_empty else self.touching(market, slots_of(first)[0], slots_of(last)[-1])

    def touching(self, market: Market, first: SlotNumber, last: SlotNumber) -> Administration | None:
        """A suspension that covers any of these intervals, or else an event that does."""
        return self._suspensions[market].touching(first, last) or self._events[market].touching(first, last)

    def suspension_at(self, market: Market, slot: SlotNumber) -> Administration | None:
        return self._suspensions[market].touching(slot, slot)

    def deciding(self, market: Market, slot: SlotNumber) -> Administration | None:
        """An event comes before the market software, whose price is the very thing that is missing or wrong."""
        suspension = self.suspension_at(market, slot)
        if suspension and suspension.phase_at(slot).pricing == "average":
            return suspension
        return self._events[market].touching(slot, slot) or suspension


NO_ADMINISTRATION = Timeline(())
