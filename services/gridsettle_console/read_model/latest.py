"""The latest revision of everything small that was published, indexed for the pages."""

import datetime as dt
import sqlite3
from typing import Any, TypeVar

import msgspec
from aiokafka import ConsumerRecord

from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published
from gridsettle.runtime.outbox import WITHDRAWN, RevisionMark
from gridsettle_console.read_model.ledger_days import LedgerDays
from gridsettle_console.read_model.matching import ALL, Match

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


class LatestRevisions:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._ledger_days = LedgerDays()
        database.executescript(_SCHEMA)

    def add(self, record: ConsumerRecord, mark: RevisionMark) -> None:
        head: Any = record.value and _read_head(record.value)
        has_history, table = head and head.type.startswith(_WITH_HISTORY), "standing"
        if is_line := head and head.type == "ledger.line":
            query = "SELECT cents FROM standing WHERE identity = ?"
            before = self._database.execute(query, (mark.identity,)).fetchone()
            self._ledger_days.revise(head.date, head.charge, before and before[0], mark.amount_cents)
        if has_history and mark.revision > 1:
            self._database.execute("INSERT INTO superseded SELECT * FROM standing WHERE identity = ?", (mark.identity,))
        if mark.digest == WITHDRAWN and not is_line:  # A line stays, at zero.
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

    def _count_and_cents(self, model: type[Published], match: Match = ALL) -> tuple[int, int]:
        where, values = match.where(model)
        query = f"SELECT count(*), sum(cents) FROM standing WHERE {where}"
        count, cents = self._database.execute(query, values).fetchone()
        return count, cents or 0

    def count(self, model: type[Published], match: Match = ALL) -> int:
        return self._count_and_cents(model, match)[0]

    def ledger(self, match: Match, limit: int, offset: int) -> tuple[list[LedgerLine], int, int]:
        """A page of lines; and how many match, with their cents."""
        if (match.participant, match.facility, match.hour) != (None, None, None):
            return self.find(LedgerLine, match, limit, offset), *self._count_and_cents(LedgerLine, match)
        window = self._ledger_days.window(match, limit, offset)
        lines = self.find(LedgerLine, window.match, limit, window.offset) if window.match else []
        return lines, window.lines, window.cents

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
