"""Commands with their replies, in the order in which they came."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec
from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, Connection, Table, func, insert, select

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.market.market_time import EST
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import OWN_TICK_PREFIX, Command
from gridsettle.messages.published import LEAVE_THE_ID_FREE, Reply
from gridsettle.messages.undoable import Act
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic

TOPICS = {topics.COMMANDS: tables.commands, topics.REPLIES: tables.replies}
_NAMED = ("id", "type", "sender", "at")
_ROWS_AT_ONCE = 500
_decode = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal).decode


class AuditEntry(BaseModel):
    offset: int = Field(description="On `operator.commands`.")
    id: str
    type: str | None
    sender: str | None = Field(description="Stamped by the console. Any other producer names itself.")
    verified: bool = Field(False, description="The console wrote this very record, for a sender that it authenticated.")
    at: str | None
    received_at: dt.datetime = Field(description="By the broker's clock.")
    origin: str | None
    content: str = Field(description="The command's other fields, as JSON.")
    reply: Reply | None = Field(description="None until it is judged.")
    can_be_undone: bool = Field(False, description="It stands, and `command.undo` can take it back.")
    undone: Act | None = Field(None, description="Who undid it, when, and why.")

    @property
    def outcome(self) -> str:
        if self.reply is None:
            return "waiting"
        return "repeat" if self.reply.repeat else "accepted" if self.reply.accepted else "refused"


class Days(NamedTuple):
    """Those on which the broker received a command, in EST."""

    first: dt.date | None = None
    last: dt.date | None = None


ANY_DAY = Days()


def digest_of_command(value: bytes) -> str:
    """Of all that the log shows of it. Attestations are stored, so this may never change."""
    return _digest(_fields_of(value))


def _digest(row: Mapping[str, Any]) -> str:
    return blake2b(msgspec.json.encode([row[name] for name in (*_NAMED, "content")]), digest_size=16).hexdigest()


def _fields_of(value: bytes) -> dict[str, Any]:
    fields = _decode(value)
    given = {name: fields.pop(name, None) for name in _NAMED}
    row = {name: text[:200] if isinstance(text, str) else None for name, text in given.items()}
    return row | {"content": msgspec.json.encode(fields, order="sorted").decode()}


def add(database: Database, connection: Connection, topic: Topic, records: Sequence[Received]) -> None:
    rows = [
        {"deployment": database.deployment, "position": record.offset, **row}
        for record in records
        if (row := _command_row(record) if topic is topics.COMMANDS else _reply_row(record))
    ]
    if rows:
        connection.execute(insert(TOPICS[topic]), rows)


def _command_row(record: Received) -> dict[str, Any] | None:
    """Anyone's bytes may be here. What is not plainly a command is among the dead letters."""
    try:
        row = _fields_of(record.value or b"")
    except (ValueError, ArithmeticError, RecursionError, msgspec.MsgspecError):
        return None
    if not row["id"] or (row["type"] == "clock.tick" and row["id"].startswith(OWN_TICK_PREFIX)):
        return None
    origin = (serialization.header(record, serialization.ORIGIN_HEADER) or b"")[:200].decode(errors="replace")
    return {**row, "received_ms": record.timestamp, "origin": origin or None}


def _reply_row(record: Received) -> dict[str, Any]:
    reply = serialization.decode(topics.REPLIES, record)
    return {"id": reply.id, "body": reply.model_dump_json()}


class AuditLog:
    def __init__(self, database: Database, attested: Mapping[int, str] | None = None) -> None:
        """`attested` has the digests of the commands that a console wrote, by their offsets."""
        self._database = database
        self._attested = {} if attested is None else attested

    def replies(self, command_id: str) -> list[Reply]:
        rows = self._by_id(tables.replies, [command_id]).values()
        return [Reply.model_validate_json(row.body) for same_id in rows for row in same_id]

    def accepted(self, command_id: str) -> Command | None:
        """The command that was carried out under an id. None until it and its reply have both been read."""
        entries = self._entries(self._by_id(tables.commands, [command_id])[command_id])
        if not (entry := next((each for each in entries if each.outcome == "accepted"), None)):
            return None
        stamped = {"id": entry.id, "at": entry.at, "sender": entry.sender}
        return COMMAND_TYPES[entry.type or ""].model_validate(_decode(entry.content) | stamped)

    def audit(
        self, sender: str | None, kind: str | None, limit: int, offset: int, days: Days = ANY_DAY
    ) -> tuple[list[AuditEntry], int]:
        """A page, the latest first, and how many there are in all."""
        tests = self._tests(sender, kind, days)
        return self._entries(self._latest(tables.commands, tests, limit, offset)), self._count(tables.commands, tests)

    def batches(self, sender: str | None, kind: str | None, days: Days = ANY_DAY) -> Iterator[list[AuditEntry]]:
        """All that match, the latest first. Commands that come meanwhile move none of them."""
        tests = self._tests(sender, kind, days)
        rows = self._latest(tables.commands, tests, _ROWS_AT_ONCE)
        while rows:
            yield self._entries(rows)
            earlier = tables.commands.c.position < rows[-1].position
            rows = self._latest(tables.commands, [*tests, earlier], _ROWS_AT_ONCE)

    def _tests(self, sender: str | None, kind: str | None, days: Days) -> list[ColumnElement[bool]]:
        column = tables.commands.c
        tests = [column.type.is_distinct_from("clock.tick") if kind is None else column.type == kind]
        if sender is not None:
            tests.append(column.sender.in_(self._senders_with(sender)))
        if days.first:
            tests.append(column.received_ms >= _start_ms(days.first))
        if days.last:
            tests.append(column.received_ms < _start_ms(days.last + dt.timedelta(days=1)))
        return tests

    def _senders_with(self, part: str) -> list[str]:
        """Case is folded here, since SQLite, and PostgreSQL in some locales, fold only ASCII."""
        query = select(tables.commands.c.sender).filter_by(deployment=self._database.deployment).distinct()
        return [sender for (sender,) in self._database.rows(query) if sender and part.casefold() in sender.casefold()]

    def _entries(self, rows: Sequence[Any]) -> list[AuditEntry]:
        ids = {row.id for row in rows}
        commands, replies = self._by_id(tables.commands, ids), self._by_id(tables.replies, ids)
        return [
            AuditEntry(
                **row._asdict(),
                offset=row.position,
                verified=self._attested.get(row.position) == _digest(row._mapping),
                received_at=dt.datetime.fromtimestamp(row.received_ms / 1000, dt.UTC),
                reply=_reply_to_last(
                    [each for each in commands[row.id] if each.position <= row.position], replies[row.id]
                ),
            )
            for row in rows
        ]

    def _latest(self, table: Table, tests: list[Any], limit: int, offset: int = 0) -> Sequence[Any]:
        query = select(table).where(table.c.deployment == self._database.deployment, *tests)
        return self._database.rows(query.order_by(table.c.position.desc()).limit(limit).offset(offset))

    def _count(self, table: Table, tests: list[Any]) -> int:
        query = select(func.count()).where(table.c.deployment == self._database.deployment, *tests)
        return int(self._database.rows(query)[0][0])

    def _by_id(self, table: Table, ids: Collection[str]) -> dict[str, list[Any]]:
        query = select(table).where(table.c.deployment == self._database.deployment, table.c.id.in_(ids))
        found = defaultdict(list)
        for row in sorted(self._database.rows(query), key=lambda row: row.position):
            found[row.id].append(row)
        return found


def _start_ms(day: dt.date) -> int:
    return int(dt.datetime.combine(day, dt.time(), EST).timestamp()) * 1000


def _reply_to_last(sent: Sequence[Any], answers: Sequence[Any]) -> Reply | None:
    """An id may be sent often. Replies keep its order, but for intake's to a reused id, which may overtake."""
    replies = [Reply.model_validate_json(row.body) for row in answers]
    unpaired = [each for each in replies if not each.judged_again]
    reply, holder = None, None
    for row in sent:
        if holder is None or _meaning(row) == _meaning(holder):
            fitting = (each for each in unpaired if not each.is_about_a_reused_id)
        else:
            fitting = (each for each in unpaired if each.is_about_a_reused_id or each.code == "invalid")
        if reply := next(fitting, None):
            unpaired.remove(reply)
        if holder is None and not (reply and reply.code in LEAVE_THE_ID_FREE):
            holder = row
    if holder is sent[-1]:
        return next((each for each in reversed(replies) if each.judged_again), reply)
    return reply


def _meaning(row: Any) -> object:
    """What intake compares when an id is used again. A malformed command has only its text."""
    named = {name: getattr(row, name) for name in _NAMED}
    try:
        return COMMAND_TYPES[row.type].model_validate(_decode(row.content) | named).content_digest()
    except (KeyError, ValueError):
        return named, row.content
