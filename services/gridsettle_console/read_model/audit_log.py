"""Commands with their replies, and dead letters, in the order in which they came."""

import datetime as dt
import sqlite3
from decimal import Decimal
from typing import Any

import msgspec
from aiokafka import ConsumerRecord
from pydantic import BaseModel, Field

from gridsettle.messages.commands import OWN_TICK_PREFIX
from gridsettle.messages.published import DeadLetter, Reply
from gridsettle.runtime import serialization

LEAVE_THE_ID_FREE = ("invalid", "future")
_SCHEMA = """
CREATE TABLE commands (position INTEGER PRIMARY KEY, id, type, sender, at, received_ms, origin, content);
CREATE INDEX commands_by_id ON commands (id);
CREATE TABLE replies (id, body);
CREATE INDEX replies_by_id ON replies (id);
CREATE TABLE dead_letters (body);
"""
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


class AuditLog:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_SCHEMA)

    def add_command(self, record: ConsumerRecord) -> None:
        """Anyone's bytes may be here. What is not plainly a command is among the dead letters."""
        try:
            fields = _decode(record.value or b"")
            given = [fields.pop(name, None) for name in ("id", "type", "sender", "at")]
            content = msgspec.json.encode(fields, order="sorted").decode()
        except (ValueError, ArithmeticError, RecursionError, msgspec.MsgspecError):
            return
        command_id, kind, sender, at = (value[:200] if isinstance(value, str) else None for value in given)
        if command_id and not (kind == "clock.tick" and command_id.startswith(OWN_TICK_PREFIX)):
            origin = (serialization.header(record, serialization.ORIGIN_HEADER) or b"")[:200].decode(
                errors="replace"
            ) or None
            row = record.offset, command_id, kind, sender, at, record.timestamp, origin, content
            self._database.execute("INSERT INTO commands VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def add_reply(self, reply: Reply) -> None:
        self._database.execute("INSERT INTO replies VALUES (?, ?)", (reply.id, reply.model_dump_json()))

    def add_dead_letter(self, letter: DeadLetter) -> None:
        without_bytes = letter.model_copy(update={"value_base64": None})
        self._database.execute("INSERT INTO dead_letters VALUES (?)", (without_bytes.model_dump_json(),))

    def dead_letters(self, limit: int, offset: int) -> tuple[list[DeadLetter], int]:
        query = "SELECT body FROM dead_letters ORDER BY rowid DESC LIMIT ? OFFSET ?"
        letters = [DeadLetter.model_validate_json(body) for (body,) in self._database.execute(query, (limit, offset))]
        return letters, self._database.execute("SELECT count(*) FROM dead_letters").fetchone()[0]

    def replies(self, command_id: str) -> list[Reply]:
        rows = self._database.execute("SELECT body FROM replies WHERE id = ? ORDER BY rowid", (command_id,))
        return [Reply.model_validate_json(body) for (body,) in rows]

    def audit(self, sender: str | None, kind: str | None, limit: int, offset: int) -> tuple[list[AuditEntry], int]:
        of_kind = "type IS NOT 'clock.tick' AND ?2 IS NULL" if kind is None else "type = ?2"
        where = f"FROM commands WHERE (?1 IS NULL OR instr(sender, ?1)) AND {of_kind}"
        query = f"SELECT * {where} ORDER BY position DESC LIMIT ?3 OFFSET ?4"
        entries = []
        for row in self._database.execute(query, (sender, kind, limit, offset)).fetchall():
            fields = dict(zip(AuditEntry.model_fields, (*row, self._reply_to(row[1], row[0])), strict=True))
            fields["received_at"] = dt.datetime.fromtimestamp(row[5] / 1000, dt.UTC)
            entries.append(AuditEntry.model_validate(fields))
        return entries, self._database.execute(f"SELECT count(*) {where}", (sender, kind)).fetchone()[0]

    def _reply_to(self, command_id: str, position: int) -> Reply | None:
        """An id may be sent often. Replies keep its order, but for intake's to a reused id, which may overtake."""
        replies = self.replies(command_id)
        overtaking = (reply for reply in replies if is_about_a_reused_id(reply))
        in_order = (reply for reply in replies if not is_about_a_reused_id(reply))
        query = "SELECT type, sender, content FROM commands WHERE id = ? AND position <= ? ORDER BY position"
        reply, holder = None, None
        for command in self._database.execute(query, (command_id, position)):
            reply = next(in_order if holder in (None, command) else overtaking, None)
            if holder is None and not (reply and reply.code in LEAVE_THE_ID_FREE):
                holder = command
        return reply


def is_about_a_reused_id(reply: Reply) -> bool:
    return reply.code == "conflict" and reply.field == "id"
