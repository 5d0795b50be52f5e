"""Which published messages are wanted, and the fields by which each type of message is found."""

import datetime as dt
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import HourNumber, Range, from_to
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published

NAME_AND_TAG: dict[str, dict[str, str]] = {
    "ledger.line": {"name": "line", "tag": "charge"},
    "period.summary": {"name": "period"},
    "shares.sharing": {"name": "period", "tag": "charge"},
    "shares.rebate": {"name": "rebate"},
    "disagreement.record": {"name": "disagreement", "tag": "stage"},
    "adjustment.record": {"name": "adjustment", "tag": "stage"},
    "invoice": {"name": "invoice", "tag": "period"},
    "invoice.order": {"name": "period"},
    "invoice.run": {"name": "period"},
    "invoice.uninvoiced": {"name": "period"},
    "price.interval": {"tag": "market"},
    "price.hourly": {"tag": "product"},
    "notice": {"name": "kind", "tag": "audience"},
    "notice.delivery": {"name": "notice"},
    "pending": {"tag": "kind"},
    "screen.result": {"tag": "outcome"},
    "claim.assessment": {"name": "claim", "tag": "status"},
    "claim.workings": {"name": "claim"},
    "administration.event": {"name": "event"},
    "suspension.record": {"name": "suspension"},
    "suspension.entry": {"name": "suspension"},
    "suspension.request": {"name": "request", "tag": "suspension"},
    "suspension.measure": {"name": "measure", "tag": "suspension"},
    "undoable.command": {"name": "subject", "tag": "kind"},
    "undoable.withdrawn_event": {"name": "event"},
    "undoable.withdrawn_claim": {"name": "claim"},
}
"""By type, the field that a `Match` calls its name, and the one that it calls its tag."""


def indexed(message: Any, column: str) -> Any:
    """A message's name, tag, participant, facility, date or hour. None where it has none."""
    value = getattr(message, NAME_AND_TAG.get(message.type, {}).get(column, column), None) or None
    return str(value) if value and column == "name" else value  # An invoice's name is its number.


class Search(NamedTuple):
    """Parts of names, as plain text."""

    participant: str | None = None
    facility: str | None = None
    claim: str | None = None


NO_SEARCH = Search()


@dataclass(frozen=True)
class Match:
    """What is left out matches everything."""

    name: str | None = None
    participant: str | None = None
    facility: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    hour: int | None = None
    tags: Collection[str] = ()
    not_zero: bool = False
    """Only ledger lines with an amount."""
    search: Search = NO_SEARCH
    """For what stands, not for revisions."""

    @cached_property
    def equalities(self) -> dict[str, object]:
        given = {"participant": self.participant, "facility": self.facility, "hour": self.hour, "name": self.name}
        return {column: value for column, value in given.items() if value is not None}

    @property
    def all_hours(self) -> Range[HourNumber]:
        """Of its days."""
        return from_to(hour_number(self.first or dt.date.min, 1), hour_number(self.last or dt.date.max, 24))

    def holds_for(self, message: Published) -> bool:
        day = indexed(message, "date")
        return (
            (not (self.first or self.last) or (day is not None and (self.first or day) <= day <= (self.last or day)))
            and (not self.tags or indexed(message, "tag") in self.tags)
            and all(indexed(message, column) == value for column, value in self.equalities.items())
            and (not self.not_zero or (isinstance(message, LedgerLine) and message.amount != 0))
            and (not any(self.search) or self._search_finds(message))
        )

    def _search_finds(self, message: Published) -> bool:
        claim = indexed(message, "name")
        if isinstance(message, LedgerLine):
            claim = message.reference if message.charge in RECOVERY_OF else None
        names = indexed(message, "participant"), indexed(message, "facility"), claim
        return all(name and contains(name, part) for name, part in zip(names, self.search, strict=True) if part)


ALL = Match()


def _folded(text: str) -> str:
    """Case is folded here and not in SQL, since SQLite folds ASCII alone, and PostgreSQL goes by its locale."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def contains(name: str | None, part: str | None) -> bool:
    return _folded(part or "") in _folded(name or "")


def meant_by(typed: str, names: Iterable[str]) -> list[str]:
    """A whole name means itself, even where it is part of another. Otherwise all that contain it may be meant."""
    found = sorted(name for name in names if contains(name, typed))
    return [typed] if typed in found else [name for name in found if _folded(name) == _folded(typed)] or found
