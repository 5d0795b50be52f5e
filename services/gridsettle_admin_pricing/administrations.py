"""The events and suspensions on file, found by their time so that no command or tick has to look at them all."""

import datetime as dt
from collections.abc import Iterable
from functools import cached_property

from gridsettle.market.market_time import day_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.span_index import Bounds, IndexedCell, SpanIndex, bounds_of
from gridsettle.runtime.store import Store
from gridsettle_admin_pricing.events import Event, events_in
from gridsettle_admin_pricing.timeline import Timeline, last_priced, title_of


def _may_be_overlong(administration: Administration) -> bool:
    return bool(administration.markets) and administration.covers(last_priced(administration) + 1)


class Administrations:
    """Every list has the suspensions first and then the events, each in the order filed."""

    def __init__(self, store: Store) -> None:
        self.events = events_in(store)
        suspensions = store.cell("suspensions", dict[str, Administration], dict[str, Administration])
        self._suspensions = IndexedCell(suspensions, bounds_of)
        self._amendable: tuple[Rulebook, SpanIndex[str, Event]] | None = None

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.all())

    @cached_property
    def long_titles(self) -> set[str]:
        """Of those that have no end, or one beyond the days that are priced."""
        return {title_of(each) for each in self.all() if _may_be_overlong(each)}

    def all(self) -> list[Administration]:
        return [*self._suspensions.all.values(), *(event.administration for event in self.events.all.values())]

    def meeting(self, first: SlotNumber, last: SlotNumber | None) -> list[Administration]:
        """Those that administer any of these intervals."""
        events = self.events.meeting(first, last)
        return [*self._suspensions.meeting(first, last), *(event.administration for event in events)]

    def titled(self, titles: Iterable[str]) -> list[Administration]:
        names: dict[str, set[str]] = {"suspension": set(), "event": set()}
        for title in titles:
            kind, _, name = title.partition(" ")
            names[kind].add(name)
        suspensions, events = self._suspensions, self.events
        return [
            *(suspensions.all[name] for name in suspensions.index.in_order(names["suspension"])),
            *(events.all[name].administration for name in events.index.in_order(names["event"])),
        ]

    def in_flight(self, clock_slot: SlotNumber, rulebook: Rulebook) -> list[Event]:
        """The events that are open, or can still be amended."""

        def last_day(event: Event) -> Bounds | None:
            day = (event.amend_by(rulebook) or dt.date.max).toordinal()
            return None if event.withdrawn else (day, day)

        if self._amendable is None or self._amendable[0] is not rulebook:
            self._amendable = rulebook, SpanIndex(last_day, self.events.all)
        return [self.events.all[name] for name in self._amendable[1].meeting(day_of(clock_slot).toordinal(), None)]

    def keep_suspension(self, suspension: Administration) -> Administration | None:
        """Gives the version that it replaces, as `keep_event` does."""
        before = self._suspensions.get(suspension.name)
        self._follow(before, suspension)
        self._suspensions.put(suspension.name, suspension)
        return before

    def keep_event(self, event: Event) -> Administration | None:
        name = event.administration.name
        before = stored.administration if (stored := self.events.get(name)) else None
        self._follow(before, event.administration)
        self.events.put(name, event)
        if self._amendable:
            self._amendable[1].put(name, event)
        return before

    def _follow(self, before: Administration | None, after: Administration) -> None:
        """It comes before the change is stored, since it may be the first to use the timeline."""
        self.timeline.replace(before, after)
        self.long_titles.discard(title_of(after))
        if _may_be_overlong(after):
            self.long_titles.add(title_of(after))
