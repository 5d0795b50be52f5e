"""Dead letters and refused facts, in the order in which they were published."""

import datetime as dt
from base64 import b64decode
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec
from pydantic import TypeAdapter
from sqlalchemy import ColumnElement, Connection, Table, func, insert, select

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.messages.facts import TradingDay
from gridsettle.messages.published import AboutARecord, DeadLetter
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic

Refusal = TypeVar("Refusal", bound=AboutARecord)

TOPICS = {topics.DEAD_LETTERS: tables.dead_letters, topics.REFUSED_FACTS: tables.refused_facts}
_TABLE_OF = {model: table for topic, table in TOPICS.items() for model in topic.carries}
_TRADING_DAY: TypeAdapter[dt.date] = TypeAdapter(TradingDay)
_decode = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal).decode


def add(database: Database, connection: Connection, topic: Topic, records: Sequence[Received]) -> None:
    rows = [
        {"deployment": database.deployment, "position": record.offset, **_row(serialization.decode(topic, record))}
        for record in records
    ]
    if rows:
        connection.execute(insert(TOPICS[topic]), rows)


def _row(message: AboutARecord) -> dict[str, Any]:
    kept = message.model_dump()
    if isinstance(message, DeadLetter):
        kept |= {"value_base64": None, "period": _period_named_in(message)}
    body = msgspec.json.encode(kept).decode()
    return {"body": body, "sender": message.sender, "correlation_id": message.correlation_id}


def _period_named_in(letter: DeadLetter) -> str | None:
    """That of the record's trading day. None where it names none, or where the day may be what is wrong with it."""
    try:
        day = _TRADING_DAY.validate_python(_decode(b64decode(letter.value_base64 or ""))["date"])
    except (KeyError, ValueError, ArithmeticError, RecursionError, msgspec.MsgspecError):
        return None
    return period_name(period_of(day))


class Wanted(NamedTuple):
    sender: str | None = None
    correlation_id: str | None = None
    period: str | None = None
    """Those that may belong to it: all but those that are known to be of another."""
    cursor: int | None = None
    """An offset on the topic. Those from there on are given, the earliest first. Without it, the latest come first."""


ANY = Wanted()


class Found(NamedTuple, Generic[Refusal]):
    items: list[Refusal]
    total: int
    cursor: int | None
    """Where to go on from, if a cursor was given."""


def find(
    database: Database, model: type[Refusal], wanted: Wanted = ANY, limit: int = 0, offset: int = 0
) -> Found[Refusal]:
    table = _TABLE_OF[model]
    tests = [table.c.deployment == database.deployment, *_tests(table, wanted)]
    order = table.c.position.desc() if wanted.cursor is None else table.c.position
    rows = database.rows(select(table).where(*tests).order_by(order).limit(limit).offset(offset))
    [(total,)] = database.rows(select(func.count()).where(*tests))
    cursor = rows[-1].position + 1 if rows and wanted.cursor is not None else wanted.cursor
    return Found([model.model_validate_json(row.body) for row in rows], total, cursor)


def _tests(table: Table, wanted: Wanted) -> list[ColumnElement[bool]]:
    column, tests = table.c, []
    if wanted.sender is not None:
        tests.append(column.sender == wanted.sender)
    if wanted.correlation_id is not None:
        tests.append(column.correlation_id == wanted.correlation_id)
    if wanted.period:
        tests.append(column.body.contains(f'"period":"{wanted.period}"') | ~column.body.contains('"period":"'))
    if wanted.cursor is not None:
        tests.append(column.position >= wanted.cursor)
    return tests
