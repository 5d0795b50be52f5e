"""Takes one partition's records into the read model, in one transaction with the position that they lead to."""

from collections.abc import Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection, select

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.read_model import audit_log, locations, revisions
from gridsettle.read_model.positions import Position, Rewound, take_the_turn
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic

_read_identity = msgspec.json.Decoder(list[Any]).decode


def index(database: Database, topic: Topic, records: Sequence[Received], follows_offset: int) -> None:
    """`follows_offset` is the offset after the record before these, which the read model must already hold."""
    partition, last = records[0].partition, records[-1]
    place = {"deployment": database.deployment, "topic": topic.name, "partition": partition}
    with database.writing() as connection:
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
        revisions.add(database, connection, small)
