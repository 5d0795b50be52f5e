"""Looks up the latest revision of everything small that was published, and the earlier ones of some."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, TypeVar

from sqlalchemy import Executable, Select, func, select, union_all

from gridsettle.database.connection import Database
from gridsettle.database.tables import participants, standing, superseded
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.read_model import ledger_days
from gridsettle.read_model.matching import ALL, Match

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
        if (match.participant, match.facility, match.hour) != (None, None, None):
            [(count, cents)] = self._rows(self._select(LedgerLine, match, func.count(), func.sum(_column.cents)))
            return self.find(LedgerLine, match, limit, offset), count, int(cents or 0)
        window = ledger_days.window(self._database, match, limit, offset)
        lines = self.find(LedgerLine, window.match, limit, window.offset) if window.match else []
        return lines, window.lines, window.cents

    def revisions(self, model: type[_Message], match: Match = ALL) -> list[tuple[_Message, int, int]]:
        """Every revision, in the order published, with its partition and offset."""
        rows = self._rows(every_revision(self._database, model, match))
        return [(model.model_validate_json(row.body), row.partition, row.position) for row in rows]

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
        return select(*columns).where(*match.where(standing, self._database.deployment, model))

    def _rows(self, query: Executable) -> Sequence[Any]:
        with self._database.reading() as connection:
            return connection.execute(query).all()


def every_revision(database: Database, model: type[Published], match: Match) -> Executable:
    each = (
        select(table.c.body, table.c.partition, table.c.position).where(*match.where(table, database.deployment, model))
        for table in (superseded, standing)
    )
    return union_all(*each).order_by("position")
