"""All our use of aiokafka's private parts. `test_library_patches.py` fails when one of them changes."""

import asyncio
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from aiokafka.conn import CloseReason
from aiokafka.consumer import fetcher
from aiokafka.record import default_records
from aiokafka.record.legacy_records import LegacyRecordBatch
from aiokafka.record.memory_records import MemoryRecords

from gridsettle.live import record_batches
from gridsettle.runtime.serialization import compressed

RESTING_MS = 5000
BUSY_MS = 100


def network_of(client: Any) -> Any:
    """What holds a client's connections, and sends any request over them."""
    return getattr(client, "client", None) or client._client


async def learn_of(client: Any, topics: Collection[str]) -> None:
    """Finds the leaders of all these topics with one request. aiokafka would ask for one after another."""
    network = network_of(client)
    if unknown := [topic for topic in topics if network.cluster.partitions_for_topic(topic) is None]:
        await asyncio.gather(*map(network.add_topic, unknown))


def producer_id_of(producer: Any) -> int:
    return int(producer._txn_manager.producer_id)


def end_leftovers(client: Any) -> None:
    """A client that is closed while its broker is down leaves tasks behind, which reconnect and go on heartbeating."""
    network = network_of(client)
    parts = (getattr(client, name, None) for name in ("_sender", "_message_accumulator", "_fetcher", "_coordinator"))
    owners = {id(part) for part in (network, *parts) if part is not None}
    for task in asyncio.all_tasks():
        frame = getattr(task.get_coro(), "cr_frame", None)
        if frame and id(frame.f_locals.get("self")) in owners:
            task.cancel()
    for connection in list(network._conns.values()):
        connection.close(reason=CloseReason.SHUTDOWN)


def set_pace(consumer: Any, *, is_busy: bool) -> None:
    """How long the broker may hold a fetch while it has no record. Asking is most of what an idle system does.

    A broker answers as soon as it has a record, so a long wait delays none of the partitions that were asked for. But
    a fetch leaves out a partition that is paused or has records in hand, and that one waits for the next fetch.
    """
    consumer._fetcher._fetch_max_wait_ms = BUSY_MS if is_busy and len(consumer.assignment()) > 1 else RESTING_MS
    set_fetcher_timer(consumer, BUSY_MS if is_busy else RESTING_MS)


def set_fetcher_timer(consumer: Any, every_ms: int) -> None:
    """How often its fetcher looks for work unasked.

    It must be short while records flow: a fetch that ends just as a buffer is emptied still counts as in flight, and
    then only this timer starts the next.
    """
    consumer._fetcher._fetcher_timeout = every_ms / 1000


class RecordBatches:
    """In place of `MemoryRecords`, which expands a batch whole, and can never pass a header whose name is not UTF-8."""

    def __init__(self, fetched: bytes) -> None:
        self._fetched = fetched
        self._start = 0

    def size_in_bytes(self) -> int:
        return len(self._fetched)

    def has_next(self) -> bool:
        return record_batches.batch_end(self._fetched, self._start) is not None

    def next_batch(self) -> Any:
        whole = self._fetched[self._start : record_batches.batch_end(self._fetched, self._start)]
        self._start += len(whole)
        if (magic := whole[record_batches.MAGIC_AT]) < 2:
            return LegacyRecordBatch(whole, magic)
        batch = default_records.DefaultRecordBatch(whole)
        return batch if batch.is_control_batch else _Batch(batch, whole)


class _Batch:
    def __init__(self, batch: Any, whole: bytes) -> None:
        self._batch = batch
        self._whole = whole

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        """aiokafka's fast decoder still reads every ordinary batch."""
        if expanded := record_batches.expanded(self._whole):
            with suppress(UnicodeDecodeError):
                return iter(list(default_records.DefaultRecordBatch(expanded)))
        return record_batches.one_by_one(self._whole)


# aiokafka has no setting for the level. Its builder is in C where that could be compiled, and otherwise in Python.
vars(sys.modules[default_records.DefaultRecordBatchBuilder.__module__])["zstd_encode"] = compressed

_is_our_consumer = ContextVar("is_our_consumer", default=False)
fetcher.MemoryRecords = lambda fetched: (RecordBatches if _is_our_consumer.get() else MemoryRecords)(fetched)


@contextmanager
def reading_batches_safely() -> Iterator[None]:
    """For a consumer that is started inside it, since its tasks inherit the context. Other consumers are left alone."""
    token = _is_our_consumer.set(True)
    try:
        yield
    finally:
        _is_our_consumer.reset(token)
