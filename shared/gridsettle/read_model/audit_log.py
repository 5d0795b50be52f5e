"""Commands with their replies, and dead letters, in the order in which they came."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import msgspec
from pydantic import BaseModel, Field
from sqlalchemy import Connection, Table, func, insert, literal, select

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.messages.commands import OWN_TICK_PREFIX
from gridsettle.messages.published import DeadLetter, Reply
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic

LEAVE_THE_ID_FREE = ("invalid", "future")
TOPICS = {topics.COMMANDS: tables.commands, topics.REPLIES: tables.replies, topics.DEAD_LETTERS: tables.dead_letters}
_decode = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal).decode


class AuditEntry(BaseModel):
    offset: int = Field(description="On `operator.commands`.")
    id: str
    type: str | None
    sender: str | None = Field(description="Stamped by the console. Any other producer names itself.")
    at: str | None
    received_at: dt.datetime = Field(description="By the broker's clock.")
    origin: str | None
    content: str = Field(description="The command's other fields, as JSON.")
    reply: Reply | None = Field(description="None until it is judged.")


def add(database: Database, connection: Connection, topic: Topic, records: Sequence[Received]) -> None:
    rows = [
        {"deployment": database.deployment, "position": record.offset, **row}
        for record in records
        if (row := _command_row(record) if topic is topics.COMMANDS else _result_row(topic, record))
    ]
    if rows:
        connection.execute(insert(TOPICS[topic]), rows)


def _command_row(record: Received) -> dict[str, Any] | None:
    """Anyone's bytes may be here. What is not plainly a command is among the dead letters."""
    try:
        fields = _decode(record.value or b"")
        given = {name: fields.pop(name, None) for name in ("id", "type", "sender", "at")}
        content = msgspec.json.encode(fields, order="sorted").decode()
    except (ValueError, ArithmeticError, RecursionError, msgspec.MsgspecError):
        return None
    row = {name: value[:200] if isinstance(value, str) else None for name, value in given.items()}
    if not row["id"] or (row["type"] == "clock.tick" and row["id"].startswith(OWN_TICK_PREFIX)):
        return None
    origin = (serialization.header(record, serialization.ORIGIN_HEADER) or b"")[:200].decode(errors="replace")
    return {**row, "received_ms": record.timestamp, "origin": origin or None, "content": content}


def _result_row(topic: Topic, record: Received) -> dict[str, Any]:
    message = serialization.decode(topic, record)
    if isinstance(message, Reply):
        return {"id": message.id, "body": message.model_dump_json()}
    return {"body": message.model_copy(update={"value_base64": None}).model_dump_json()}


class AuditLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def dead_letters(self, limit: int, offset: int) -> tuple[list[DeadLetter], int]:
        rows, count = self._page(tables.dead_letters, [], limit, offset)
        return [DeadLetter.model_validate_json(row.body) for row in rows], count

    def replies(self, command_id: str) -> list[Reply]:
        return [Reply.model_validate_json(row.body) for row in self._with_id(tables.replies, command_id)]

    def audit(self, sender: str | None, kind: str | None, limit: int, offset: int) -> tuple[list[AuditEntry], int]:
        column = tables.commands.c
        tests = [column.type.is_distinct_from("clock.tick") if kind is None else column.type == kind]
        if sender is not None:
            position_in = func.instr if self._database.is_sqlite else func.strpos
            tests.append(position_in(column.sender, literal(sender, tables.AnyText)) > 0)
        rows, count = self._page(tables.commands, tests, limit, offset)
        return [self._entry(row) for row in rows], count

    def _entry(self, row: Any) -> AuditEntry:
        received_at = dt.datetime.fromtimestamp(row.received_ms / 1000, dt.UTC)
        reply = self._reply_to(row.id, row.position)
        return AuditEntry.model_validate(
            row._asdict() | {"offset": row.position, "received_at": received_at, "reply": reply}
        )

    def _page(self, table: Table, tests: list[Any], limit: int, offset: int) -> tuple[Sequence[Any], int]:
        """The latest first, and how many there are in all."""
        tests = [table.c.deployment == self._database.deployment, *tests]
        query = select(table).where(*tests).order_by(table.c.position.desc()).limit(limit).offset(offset)
        with self._database.reading() as connection:
            return connection.execute(query).all(), connection.execute(select(func.count()).where(*tests)).scalar_one()

    def _with_id(self, table: Table, command_id: str) -> Sequence[Any]:
        with self._database.reading() as connection:
            rows = connection.execute(select(table).filter_by(deployment=self._database.deployment, id=command_id))
            return sorted(rows, key=lambda row: row.position)

    def _reply_to(self, command_id: str, position: int) -> Reply | None:
        """An id may be sent often. Replies keep its order, but for intake's to a reused id, which may overtake."""
        replies = self.replies(command_id)
        overtaking = (reply for reply in replies if is_about_a_reused_id(reply))
        in_order = (reply for reply in replies if not is_about_a_reused_id(reply))
        sent = [row for row in self._with_id(tables.commands, command_id) if row.position <= position]
        reply, holder = None, None
        for command in ((row.type, row.sender, row.content) for row in sent):
            reply = next(in_order if holder in (None, command) else overtaking, None)
            if holder is None and not (reply and reply.code in LEAVE_THE_ID_FREE):
                holder = command
        return reply


def is_about_a_reused_id(reply: Reply) -> bool:
    return reply.code == "conflict" and reply.field == "id"
