"""Which facilities a participant has, and what each is on a date."""

import datetime as dt
from collections.abc import Iterator

from gridsettle.market.revisions import FactRefusal, Held, hold
from gridsettle.messages.internal.checked import Facility, Registration
from gridsettle.runtime.retractions import NO_HOUR, Retractions
from gridsettle.runtime.store import Store, Table

_ByFromDate = dict[dt.date, Held[Facility]]


class Registrations:
    def __init__(self, store: Store) -> None:
        self._table: Table[str, dict[str, _ByFromDate]] = store.table("registrations", dict[str, _ByFromDate])
        self._retractions = Retractions(store, "registrations")

    def keep(self, fact: Registration) -> tuple[bool, FactRefusal | None]:
        """Whether it changed anything, and why it does not stand."""
        facilities = self._table.edit(fact.participant, dict)
        dated = facilities.setdefault(fact.facility, {})
        before, subject = dated.get(fact.from_day), (fact.facility, str(fact.from_day))
        held, refusal = self._retractions.revised(
            (NO_HOUR, fact.participant), subject, before, fact.revision, fact.details
        )
        hold(dated, fact.from_day, held)
        if not dated:
            del facilities[fact.facility]
        return held != before, refusal

    def of(self, participant: str) -> dict[str, _ByFromDate]:
        return self._table.get(participant) or {}

    def has_any(self, participant: str) -> bool:
        """Whether it has a facility registered on any date."""
        return any(self.between(participant, dt.date.min, dt.date.max))

    def between(self, participant: str, first: dt.date, last: dt.date) -> Iterator[Facility]:
        """Each registration that holds on at least one of these days."""
        for dated in self.of(participant).values():
            for start in sorted((start for start in dated if start <= last), reverse=True):
                if (details := dated[start].content) and (details.until or first) >= first:
                    yield details
                if start <= first:
                    break

    def on(self, participant: str, facility: str, day: dt.date) -> Held[Facility] | None:
        """The registration with the latest `from` up to the day, unless that is past its `until`."""
        dated = self.of(participant).get(facility, {})
        latest = max((start for start in dated if start <= day), default=None)
        if latest is None:
            return None
        details = dated[latest].content
        return None if details and details.until and details.until < day else dated[latest]
