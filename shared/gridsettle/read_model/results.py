"""Results as the database holds them. The large records are fetched from Kafka, by their places."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

from sqlalchemy import ColumnElement, Executable, Select, Table, false, func, or_, select, union_all

from gridsettle import topics
from gridsettle.database.connection import Database, number_for
from gridsettle.database.tables import participants, standing, superseded
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.catalog import type_of
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.queries.matching import ALL, Match, contains
from gridsettle.queries.results import TOPIC_OF, LineRevision, Message, Results, Revision
from gridsettle.read_model import ledger_days
from gridsettle.read_model.cents import parts_of_sum, whole_sum
from gridsettle.read_model.locations import Locations, Span, neighbours
from gridsettle.read_model.positions import read_positions
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic

Fetch = Callable[[Topic, Sequence[Span]], Iterable[Delivered]]
"""Reads one group of neighbouring spans from Kafka."""

_column = standing.c
_WITHIN_A_DAY = (
    _column.hour.desc(),
    _column.participant,
    _column.facility,
    _column.tag,
    _column.cents,
    _column.position,
)


class DatabaseResults(Results):
    """Beyond the port, it has the counts and totals that a page needs and that only an index can give cheaply."""

    def __init__(self, database: Database, fetch: Fetch | None = None) -> None:
        self._database = database
        self._fetch = fetch

    def find(
        self, model: type[Message], match: Match = ALL, limit: int = -1, offset: int = 0, last_published: bool = False
    ) -> list[Message]:
        # With a name, adding nothing to the date keeps SQLite from walking a whole index for the sake of its order.
        date = _column.date if match.name is None else _column.date.concat("")
        order = (_column.position.desc(),) if last_published else (date.desc(), *_WITHIN_A_DAY)
        query = self._select(model, match, _column.body).order_by(*order).limit(None if limit < 0 else limit)
        return [model.model_validate_json(body) for (body,) in self._rows(query.offset(offset))]

    def revisions(self, model: type[Message], match: Match = ALL) -> list[Revision[Message]]:
        rows = self._rows(every_revision(self._database, model, match))
        return [Revision(model.model_validate_json(body), partition, offset) for body, partition, offset in rows]

    def large_revisions(
        self, model: type[Message], participant: str | None, hours: Range[HourNumber]
    ) -> Iterator[Revision[Message]]:
        assert self._fetch, "large records need Kafka"
        for spans in neighbours(Locations(self._database).spans(TOPIC_OF[model], participant, hours)):
            for delivered in self._fetch(TOPIC_OF[model], spans):
                yield Revision(delivered.message, delivered.partition, delivered.offset)

    def line_revisions(self, match: Match) -> list[LineRevision]:
        """From the indexed columns, since parsing a period's many hourly lines is slow."""
        columns = ("identity", "tag", "date", "cents", "participant")
        rows = self._rows(every_revision(self._database, LedgerLine, match, columns))
        return [LineRevision(key, charge, dt.date.fromisoformat(day), *rest) for key, charge, day, *rest in rows]

    def with_status(self, model: type[Message], statuses: Iterable[str]) -> list[Message]:
        """The first published first. No column holds a status, and no text can pass for one: its quotes are escaped."""
        has_one = or_(*(_column.body.contains(f'"status":"{status}"', autoescape=True) for status in statuses))
        query = self._select(model, ALL, _column.body).where(has_one).order_by(_column.position)
        return [model.model_validate_json(body) for (body,) in self._rows(query)]

    def count(self, model: type[Published], match: Match = ALL) -> int:
        return int(self._rows(self._select(model, match, func.count()))[0][0])

    def ledger(self, match: Match, limit: int, offset: int) -> tuple[list[LedgerLine], int, int]:
        """A page of lines; and how many match, with their cents."""
        if (match.participant, match.facility, match.hour) != (None, None, None) or any(match.search):
            count, cents = self._count_and_cents(match)
            return self.find(LedgerLine, match, limit, offset) if count else [], count, cents
        window = ledger_days.window(self._database, match, limit, offset)
        lines = self.find(LedgerLine, window.match, limit, window.offset) if window.match else []
        return lines, window.lines, self._count_and_cents(match)[1] if window.cents is None else window.cents

    def _count_and_cents(self, match: Match) -> tuple[int, int]:
        [(count, *parts)] = self._rows(self._select(LedgerLine, match, func.count(), *parts_of_sum(_column.cents)))
        if (cents := whole_sum(*parts)) is None:
            cents = sum(
                to_cents(LedgerLine.model_validate_json(body).amount) for body in self.bodies(LedgerLine, match)
            )
        return count, cents

    def ledger_offsets(self) -> dict[int, int]:
        """By partition of the ledger's topic, the first offset that has not been read."""
        read = self._database.read(lambda connection: read_positions(self._database, connection))
        return {partition: at.next_offset for (topic, partition), at in read.items() if topic == topics.LINES.name}

    def days(self, model: type[Published], match: Match) -> list[dt.date]:
        """Those that have such a message, earliest first."""
        return sorted(map(dt.date.fromisoformat, self._distinct(model, match, "date")))

    def ledger_days(self) -> list[dt.date]:
        """Those that have a line with an amount."""
        return ledger_days.with_amounts(self._database)

    def bodies(self, model: type[Published], match: Match) -> list[str]:
        """Unparsed, and earliest first, for a download."""
        query = self._select(model, match, _column.body).order_by(_column.date.desc(), *_WITHIN_A_DAY)
        return [body for (body,) in reversed(self._rows(query))]

    def fingerprint(self, days: Match) -> tuple[object, ...]:
        """It changes with any price, ledger line or pending item of those days."""
        query = select(func.count(), func.sum(_column.position)).where(
            _column.deployment == self._database.deployment,
            _column.type.in_(("price.interval", "ledger.line", "pending")),
            _column.date.between(str(days.first), str(days.last)),
        )
        return tuple(self._rows(query)[0])

    def participants(self) -> list[str]:
        """Those with a ledger line."""
        query = select(participants.c.participant).filter_by(deployment=self._database.deployment)
        return sorted(name for (name,) in self._rows(query))

    def _select(self, model: type[Published], match: Match, *columns: Any) -> Select[Any]:
        tests = _where(self._database, standing, model, match)
        return select(*columns).where(*tests, *self._searched(model, match))

    def _searched(self, model: type[Published], match: Match) -> list[ColumnElement[bool]]:
        """Turns each part of a name into the whole names that have it, which the indexes alone can list."""
        search = match.search
        tests: list[ColumnElement[bool]] = []
        within = Match(participant=match.participant, first=match.first, last=match.last)
        if search.participant:
            names = self.participants() if model is LedgerLine else self._distinct(model, within, "participant")
            tests.append(_column.participant.in_([name for name in names if contains(name, search.participant)]))
        if search.facility:
            names = self._distinct(model, within, "facility")
            tests.append(_column.facility.in_([name for name in names if contains(name, search.facility)]))
        if search.claim and model is LedgerLine:  # An award's id ends with its claim.
            ids = self._distinct(model, replace(within, tags=list(RECOVERY_OF)), "name")
            tests.append(_column.name.in_([i for i in ids if contains(unquote(i.rpartition("/")[2]), search.claim)]))
        elif search.claim:
            names = self._distinct(model, within, "name")
            tests.append(_column.name.in_([name for name in names if contains(name, search.claim)]))
        return tests

    def _distinct(self, model: type[Published], match: Match, column: str) -> list[str]:
        return [value for (value,) in self._rows(self._select(model, match, _column[column]).distinct()) if value]

    def _rows(self, query: Executable) -> Sequence[Any]:
        return self._database.rows(query)


def every_revision(
    database: Database, model: type[Published], match: Match, columns: Sequence[str] = ("body",)
) -> Executable:
    """Those columns, and then the partition and the position."""
    each = (
        select(*table.c[*columns, "partition", "position"]).where(*_where(database, table, model, match))
        for table in (superseded, standing)
    )
    return union_all(*each).order_by("position")


def _where(database: Database, table: Table, model: type[Published], match: Match) -> list[ColumnElement[bool]]:
    """All of a match but its search."""
    column = table.c
    tests = [column.deployment == database.deployment, column.type == type_of(model)]
    # An empty value in the table stands for none, so nothing equals it.
    tests += [column[name] == value if value else false() for name, value in match.equalities.items()]
    if match.name:
        tests.append(column.name_hash == number_for(match.name))
    if match.first or match.last:
        tests.append(column.date.between(str(match.first or dt.date.min), str(match.last or dt.date.max)))
    if match.tags:
        tests.append(column.tag.in_(match.tags))
    if match.not_zero:
        tests.append(column.cents != 0)
    return tests
