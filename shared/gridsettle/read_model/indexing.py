"""Takes one partition's records into the read model, in one transaction with the position that they lead to."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import msgspec
from sqlalchemy import Connection, delete, insert, select

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database, number_for
from gridsettle.database.tables import participants, standing, superseded
from gridsettle.queries.matching import NAME_AND_TAG, indexed
from gridsettle.queries.results import WITH_HISTORY
from gridsettle.read_model import audit_log, locations, refused_records
from gridsettle.read_model.cents import stored
from gridsettle.read_model.ledger_days import LedgerDayChanges
from gridsettle.read_model.positions import Position, Rewound, take_the_turn
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import WITHDRAWN, RevisionMark
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic

_INDEXED = {"type", "participant", "facility", "date", "hour"}.union(*(each.values() for each in NAME_AND_TAG.values()))
_read_head = msgspec.json.Decoder(msgspec.defstruct("Head", [(name, Any, None) for name in _INDEXED])).decode
_Row = dict[str, Any]
_read_identity = msgspec.json.Decoder(list[Any]).decode


def index(database: Database, topic: Topic, records: Sequence[Received], follows_offset: int) -> None:
    """`follows_offset` is the offset after the record before these, which the read model must already hold."""
    partition, last = records[0].partition, records[-1]
    place = {"deployment": database.deployment, "topic": topic.name, "partition": partition}
    with database.writing(f"{topic.name}/{partition}") as connection:
        take_the_turn(database, connection)
        reached = connection.scalar(select(tables.positions.c.next_offset).filter_by(**place)) or 0
        if reached < follows_offset:
            raise Rewound
        if unread := [record for record in records if record.offset >= reached]:
            _take(database, connection, topic, unread)
            position = Position(last.offset + 1, serialization.digest_of_record(last), last.timestamp)
            connection.execute(database.upsert(tables.positions, Position._fields), place | position._asdict())


def _take(database: Database, connection: Connection, topic: Topic, records: Sequence[Received]) -> None:
    if topic is not topics.COMMANDS:
        records = [record for record in records if serialization.is_ours(topic, record)]
    if topic in audit_log.TOPICS:
        audit_log.add(database, connection, topic, records)
        return
    if topic in refused_records.TOPICS:
        refused_records.add(database, connection, topic, records)
        return
    located, small = [], []
    for record in records:
        if header := serialization.header(record, serialization.MARK_HEADER):
            _, mark = serialization.read_mark(header)
            kind, *about = _read_identity(mark.identity)
            if kind in locations.LEFT_IN_KAFKA:
                located.append((*about[:3], record.offset))
            else:
                small.append((record, mark))
    if located:
        locations.add(database, connection, topic, records[0].partition, located)
    if small:
        _add_revisions(database, connection, small)


def _add_revisions(
    database: Database, connection: Connection, revisions: Sequence[tuple[Received, RevisionMark]]
) -> None:
    identities = [blake2b(mark.identity.encode(), digest_size=16).hexdigest() for _, mark in revisions]
    ours = standing.c.deployment == database.deployment
    revised = standing.c.identity.in_(set(identities))
    latest: dict[str, _Row] = {
        row.identity: row._asdict() for row in connection.execute(select(standing).where(ours, revised))
    }
    if latest:
        connection.execute(delete(standing).where(ours, standing.c.identity.in_(latest)))
    earlier, days = [], LedgerDayChanges()
    for identity, (record, mark) in zip(identities, revisions, strict=True):
        before = latest.pop(identity, None)
        if record.value is None:
            continue
        row = _row_of(database, record, mark) | {"identity": identity}
        is_line, has_history = row["type"] == "ledger.line", row["type"].startswith(WITH_HISTORY)
        if before and has_history:
            earlier.append(before)
        if is_line:
            days.revise(row["date"], row["tag"], before["cents"] if before else None, mark.amount_cents)
        if mark.digest != WITHDRAWN or is_line:  # A withdrawn line stays, at zero.
            latest[identity] = row
        elif has_history:
            earlier.append(row)
    for table, rows in ((standing, list(latest.values())), (superseded, earlier)):
        if rows:
            connection.execute(insert(table), rows)
    days.store(database, connection)
    if names := {row["participant"] for row in latest.values() if row["type"] == "ledger.line"}:
        rows = [{"deployment": database.deployment, "participant": name} for name in names]
        connection.execute(database.insert(participants).on_conflict_do_nothing(), rows)


def _row_of(database: Database, record: Received, mark: RevisionMark) -> _Row:
    body = record.value or b""
    head: Any = _read_head(body)
    name, tag = indexed(head, "name"), indexed(head, "tag")
    return {
        "deployment": database.deployment,
        "type": head.type,
        "name": name or "",
        "name_hash": number_for(name or ""),
        "participant": head.participant or "",
        "facility": head.facility or "",
        "date": head.date or "",
        "tag": tag or "",
        "hour": head.hour or 0,
        "cents": stored(mark.amount_cents),
        "partition": record.partition,
        "position": record.offset,
        "body": body.decode(),
    }
