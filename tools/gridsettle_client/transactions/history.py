"""Reads a producer's earlier transactions from the coordinators' own log, which holds them until it is compacted."""

import struct
from functools import reduce

from aiokafka import TopicPartition

from gridsettle.live.brokers import Coordinated, logged_state
from gridsettle.live.reading import Reader
from gridsettle.live.record_batches import one_by_one
from gridsettle_client.transactions.outcomes import Ended, History

_LOG = "__transaction_state"
_EMPTY, _ONGOING, _PREPARE_COMMIT, _PREPARE_ABORT = range(4)


async def read_history(reader: Reader, last: Coordinated) -> History:
    name = last.transactional_id.encode()
    key = struct.pack(">hh", 0, len(name)) + name
    place = TopicPartition(_LOG, _java_hash(last.transactional_id) % await reader.brokers.partition_count(_LOG))
    ended: list[Ended] = []
    whole_from_epoch = begun = None
    expected = await reader.beginning(place)
    async for batch in reader.brokers.batches(place, expected):
        for record in one_by_one(batch.whole):
            if record.offset != expected:
                whole_from_epoch = None
            expected = record.offset + 1
            if record.key != key:
                continue
            entry = logged_state(record.value)
            if entry is None or entry.producer_id != last.producer_id:
                whole_from_epoch = begun = None
                continue
            if whole_from_epoch is None:
                whole_from_epoch = entry.epoch + (entry.state != _EMPTY)
            if entry.state in (_PREPARE_COMMIT, _PREPARE_ABORT) and begun is not None:
                ended.append(Ended(begun, entry.places, committed=entry.state == _PREPARE_COMMIT))
            # Ending a transaction may raise the epoch, so its records have the one that it began with.
            begun = entry.epoch if entry.state == _ONGOING else None
    return History(ended, whole_from_epoch)


def _java_hash(text: str) -> int:
    """By which Kafka chooses the partition of its log."""
    encoded = text.encode("utf-16-be")
    hashed = reduce(lambda so_far, unit: (31 * so_far + unit[0]) % 2**32, struct.iter_unpack(">H", encoded), 0)
    return int(min(hashed, 2**32 - hashed) % 2**31)
