"""The latest revision of everything small that was published, indexed for the pages."""

import datetime as dt
import sqlite3
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
from aiokafka import ConsumerRecord

from gridsettle.messages.published import Published
from gridsettle.runtime.outbox import WITHDRAWN, Mark

_Message = TypeVar("_Message", bound=Published)

_WITH_HISTORY = ("ledger.", "period.", "shares.", "claim.assessment", "claim.workings", "suspension.measure")
"""Earlier revisions are kept of the types that start so: statements and explanations need them."""
_COLUMNS = "identity, type, name, participant, facility, date, hour, tag, cents, partition, position, body"
_BY_TIME = "date DESC, hour DESC, participant, facility, tag, cents"
_SCHEMA = f"""
CREATE TABLE standing ({_COLUMNS}, UNIQUE (identity));
CREATE INDEX by_name ON standing (type, name);
CREATE INDEX by_time ON standing (type, {_BY_TIME});
CREATE INDEX by_participant ON standing (type, participant, date DESC, hour DESC, facility, tag, cents);
CREATE TABLE superseded ({_COLUMNS});
CREATE INDEX superseded_by_name ON superseded (type, name);
CREATE INDEX superseded_by_participant ON superseded (type, participant, date);
"""
_NAME_AND_TAG: dict[str, tuple[str | None, str | None]] = {
    "ledger.line": ("line", "charge"),
    "period.summary": ("period", None),
    "shares.sharing": ("period", "charge"),
    "shares.rebate": ("rebate", None),
    "price.interval": (None, "market"),
    "price.hourly": (None, "product"),
    "notice": ("kind", "audience"),
    "pending": (None, "kind"),
    "screen.result": (None, "outcome"),
    "claim.assessment": ("claim", "status"),
    "claim.workings": ("claim", None),
    "administration.event": ("event", None),
    "suspension.record": ("suspension", None),
    "suspension.entry": ("suspension", None),
    "suspension.request": ("request", "suspension"),
    "suspension.measure": ("measure", "suspension"),
}
"""By type, the fields by which a message is looked up and filtered."""
_INDEXED = {"type", "participant", "facility", "date", "hour"}.union(*_NAME_AND_TAG.values()) - {None}
_read_head = msgspec.json.Decoder(msgspec.defstruct("Head", [(str(name), Any, None) for name in _INDEXED])).decode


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

    def where(self, model: type[Published]) -> tuple[str, list[object]]:
        tests = {
            "type = ?": model.model_fields["type"].default,
            "name = ?": self.name,
            "participant = ?": self.participant,
            "facility = ?": self.facility,
            "date >= ?": self.first and str(self.first),
            "date <= ?": self.last and str(self.last),
            "hour = ?": self.hour,
            "cents != ?": 0 if self.not_zero else None,
        }
        given = {test: value for test, value in tests.items() if value is not None}
        tagged = [f"tag IN ({', '.join('?' * len(self.tags))})"] if self.tags else []
        return " AND ".join([*given, *tagged]), [*given.values(), *self.tags]


ALL = Match()


class Standing:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_SCHEMA)

    def add(self, record: ConsumerRecord, mark: Mark) -> None:
        head: Any = record.value and _read_head(record.value)
        has_history, table = head and head.type.startswith(_WITH_HISTORY), "standing"
        if has_history and mark.revision > 1:
            self._database.execute("INSERT INTO superseded SELECT * FROM standing WHERE identity = ?", (mark.identity,))
        if mark.digest == WITHDRAWN and not (head and head.type == "ledger.line"):  # A line stays, at zero.
            self._database.execute("DELETE FROM standing WHERE identity = ?", (mark.identity,))
            if not has_history:
                return
            table = "superseded"
        name, tag = (field and getattr(head, field) for field in _NAME_AND_TAG.get(head.type, (None, None)))
        self._database.execute(
            f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                *(mark.identity, head.type, name, head.participant, head.facility, head.date, head.hour, tag),
                *(mark.amount_cents, record.partition, record.offset, record.value),
            ),
        )

    def find(
        self, model: type[_Message], match: Match = ALL, limit: int = -1, offset: int = 0, last_published: bool = False
    ) -> list[_Message]:
        """The latest hour first, or else what was published last."""
        where, values = match.where(model)
        # With a name, the plus keeps SQLite from walking a whole index for the sake of its order.
        order = "position DESC" if last_published else f"{'' if match.name is None else '+'}{_BY_TIME}, rowid"
        query = f"SELECT body FROM standing WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
        return [model.model_validate_json(body) for (body,) in self._database.execute(query, (*values, limit, offset))]

    def named(self, model: type[_Message], name: str, participant: str | None = None) -> _Message | None:
        found = self.find(model, Match(name=name))
        return next((each for each in found if participant in (None, getattr(each, "participant", None))), None)

    def count_and_cents(self, model: type[Published], match: Match = ALL) -> tuple[int, int]:
        where, values = match.where(model)
        query = f"SELECT count(*), sum(cents) FROM standing WHERE {where}"
        count, cents = self._database.execute(query, values).fetchone()
        return count, cents or 0

    def count(self, model: type[Published], match: Match = ALL) -> int:
        return self.count_and_cents(model, match)[0]

    def revisions(self, model: type[_Message], match: Match = ALL) -> list[tuple[_Message, int, int]]:
        """Every revision, in the order published, with its partition and offset."""
        where, values = match.where(model)
        each = f"SELECT body, partition, position FROM {{}} WHERE {where}"
        query = f"{each.format('superseded')} UNION ALL {each.format('standing')} ORDER BY position"
        return [
            (model.model_validate_json(row[0]), row[1], row[2]) for row in self._database.execute(query, values * 2)
        ]

    def bodies(self, model: type[Published], match: Match) -> list[bytes]:
        """Unparsed, and earliest first, for a download."""
        where, values = match.where(model)
        rows = self._database.execute(f"SELECT body FROM standing WHERE {where} ORDER BY {_BY_TIME}", values)
        return [body for (body,) in rows][::-1]

    def fingerprint(self, first: dt.date, last: dt.date) -> tuple[object, ...]:
        """It changes with any price, ledger line or pending item of those days."""
        query = (
            "SELECT count(*), sum(rowid) FROM standing "
            "WHERE type IN ('price.interval', 'ledger.line', 'pending') AND date BETWEEN ? AND ?"
        )
        return tuple(self._database.execute(query, (str(first), str(last))).fetchone())

    def participants(self) -> list[str]:
        """Those with a ledger line. One step in the index for each, however many lines there are."""
        query = "SELECT min(participant) FROM standing WHERE type = 'ledger.line' AND participant > ?"
        names = [""]
        while name := self._database.execute(query, names[-1:]).fetchone()[0]:
            names.append(name)
        return names[1:]
