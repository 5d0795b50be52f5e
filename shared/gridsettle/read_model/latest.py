"""Looks up the latest revision of everything small that was published, and the earlier ones of some."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar
from urllib.parse import unquote

from sqlalchemy import ColumnElement, Executable, Select, func, select, union_all

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.database.tables import participants, standing, superseded
from gridsettle.documents.statement_amounts import HourlyRevision
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.money import to_cents
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.read_model import ledger_days
from gridsettle.read_model.cents import parts_of_sum, whole_sum
from gridsettle.read_model.matching import ALL, Match
from gridsettle.read_model.positions import read_positions
from gridsettle.read_model.searching import contains

_Message = TypeVar("_Message", bound=Published)

_column = standing.c
_WITHIN_A_DAY = (
    _column.hour.desc(),
    _column.participant,
    _column.facility,
    _column.tag,
    _column.cents,
    _column.position,
)


class LatestRevisions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(
        self, model: type[_Message], match: Match = ALL, limit: int = -1, offset: int = 0, last_published: bool = False
    ) -> list[_Message]:
        """The latest hour first, or else what was published last."""
        # With a name, adding nothing to the date keeps SQLite from walking a whole index for the sake of its order.
        date = _column.date if match.name is None else _column.date.concat("")
        order = (_column.position.desc(),) if last_published else (date.desc(), *_WITHIN_A_DAY)
        query = self._select(model, match, _column.body).order_by(*order).limit(None if limit < 0 else limit)
        return [model.model_validate_json(body) for (body,) in self._rows(query.offset(offset))]

    def named(self, model: type[_Message], name: str, participant: str | None = None) -> _Message | None:
        found = self.find(model, Match(name=name))
        return next((each for each in found if participant in (None, getattr(each, "participant", None))), None)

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

    def revisions(self, model: type[_Message], match: Match = ALL) -> list[tuple[_Message, int, int]]:
        """Every revision, in the order published, with its partition and offset."""
        rows = self.unparsed_revisions(model, match)
        return [(model.model_validate_json(body), partition, offset) for body, partition, offset in rows]

    def unparsed_revisions(self, model: type[Published], match: Match) -> Sequence[tuple[str, int, int]]:
        return self._rows(every_revision(self._database, model, match))

    def amounts(self, match: Match) -> list[HourlyRevision]:
        """Of every revision of some ledger lines, in the order published."""
        query = every_revision(self._database, LedgerLine, match, ("identity", "tag", "date", "cents"))
        return list(map(HourlyRevision._make, self._rows(query)))

    def ledger_offsets(self) -> dict[int, int]:
        """By partition of the ledger's topic, the first offset that has not been read."""
        with self._database.reading() as connection:
            read = read_positions(self._database, connection)
        return {partition: at.next_offset for (topic, partition), at in read.items() if topic == topics.LINES.name}

    def days(self, model: type[Published], match: Match) -> list[dt.date]:
        """Those that have such a message, earliest first."""
        return sorted(map(dt.date.fromisoformat, self._distinct(model, match, "date")))

    def bodies(self, model: type[Published], match: Match) -> list[str]:
        """Unparsed, and earliest first, for a download."""
        query = self._select(model, match, _column.body).order_by(_column.date.desc(), *_WITHIN_A_DAY)
        return [body for (body,) in reversed(self._rows(query))]

    def fingerprint(self, first: dt.date, last: dt.date) -> tuple[object, ...]:
        """It changes with any price, ledger line or pending item of those days."""
        query = select(func.count(), func.sum(_column.position)).where(
            _column.deployment == self._database.deployment,
            _column.type.in_(("price.interval", "ledger.line", "pending")),
            _column.date.between(str(first), str(last)),
        )
        return tuple(self._rows(query)[0])

    def participants(self) -> list[str]:
        """Those with a ledger line."""
        query = select(participants.c.participant).filter_by(deployment=self._database.deployment)
        return sorted(name for (name,) in self._rows(query))

    def _select(self, model: type[Published], match: Match, *columns: Any) -> Select[Any]:
        tests = match.where(standing, self._database.deployment, model)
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
        with self._database.reading() as connection:
            return connection.execute(query).all()


def every_revision(
    database: Database, model: type[Published], match: Match, columns: Sequence[str] = ("body",)
) -> Executable:
    """Those columns, and then the partition and the position."""
    each = (
        select(*table.c[*columns, "partition", "position"]).where(*match.where(table, database.deployment, model))
        for table in (superseded, standing)
    )
    return union_all(*each).order_by("position")
