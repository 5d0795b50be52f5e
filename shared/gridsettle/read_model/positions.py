"""How far the read model has read each partition. Several consoles may write it, and each record counts once."""

import time
from collections.abc import Mapping
from typing import NamedTuple

from aiokafka import TopicPartition
from sqlalchemy import Connection, delete, select, update

from gridsettle import topics
from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.errors import Unreachable
from gridsettle.live.reading import Reader
from gridsettle.messages.catalog import type_of
from gridsettle.messages.published import Pending

_CLEARINGS_KEPT_SECONDS = 12 * 3600
"""Half as long as Kafka keeps, by default, the record that clears a key of a compacted topic."""


class Rewound(Unreachable):
    """The read model has been emptied or restored, so reading has to go back."""

    def __init__(self) -> None:
        super().__init__("The read model has gone back, and is being read again.")


class Position(NamedTuple):
    next_offset: int
    last_digest: str
    last_timestamp_ms: int


Positions = dict[tuple[str, int], Position]
"""By the topic's name, without the prefix, and the partition."""


def read_positions(database: Database, connection: Connection) -> Positions:
    column = tables.positions.c
    query = select(column.topic, column.partition, *(column[name] for name in Position._fields))
    rows = connection.execute(query.where(column.deployment == database.deployment))
    return {(topic, partition): Position(*position) for topic, partition, *position in rows}


def take_the_turn(database: Database, connection: Connection) -> None:
    """Keeps out other writers of the read model until the transaction ends."""
    column = tables.deployments.c
    touch = update(tables.deployments).where(column.deployment == database.deployment).values(prefix=column.prefix)
    if not (database.is_private or connection.execute(touch).rowcount):
        raise Rewound


async def are_on_these_topics(reader: Reader, positions: Mapping[tuple[str, int], Position]) -> bool:
    """False after a topic has lost records, or was restored with other offsets."""
    last_read = {
        TopicPartition(reader.settings.prefix + topic, partition): position
        for (topic, partition), position in positions.items()
        if not topics.BY_NAME[topic].compacted
    }
    found = await reader.digests_at({place: position.next_offset - 1 for place, position in last_read.items()})
    return found == {place: position.last_digest for place, position in last_read.items()}


def forget_everything(database: Database) -> None:
    with database.writing() as connection:
        take_the_turn(database, connection)
        for table in tables.READ_MODEL:
            connection.execute(delete(table).where(table.c.deployment == database.deployment))


def forget_pending_items_if_stale(database: Database, ends: Mapping[tuple[str, int], int]) -> None:
    """After a long rest, compaction may have removed the only record that says an item is no longer pending."""
    items, place, too_old_ms = tables.standing.c, tables.positions.c, (time.time() - _CLEARINGS_KEPT_SECONDS) * 1000
    with database.writing() as connection:
        take_the_turn(database, connection)
        for (topic, partition), position in read_positions(database, connection).items():
            # The offset after a transaction's last record is its marker.
            is_behind = ends.get((topic, partition), 0) not in (position.next_offset, position.next_offset + 1)
            if topic == topics.PENDING.name and is_behind and position.last_timestamp_ms < too_old_ms:
                ours = items.deployment == database.deployment, items.partition == partition
                connection.execute(delete(tables.standing).where(*ours, items.type == type_of(Pending)))
                ours = place.deployment == database.deployment, place.partition == partition
                connection.execute(delete(tables.positions).where(*ours, place.topic == topic))
