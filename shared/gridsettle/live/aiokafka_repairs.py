"""Where aiokafka has to be reached into. All use of its private parts is here."""

import asyncio
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from aiokafka.conn import CloseReason
from aiokafka.consumer import fetcher
from aiokafka.record import default_records
from aiokafka.record.memory_records import MemoryRecords

from gridsettle.live.record_batches import RecordBatches
from gridsettle.runtime.serialization import compressed


def end_leftovers(client: Any) -> None:
    """A client that is closed while its broker is down leaves tasks behind, which reconnect and go on heartbeating."""
    network = getattr(client, "client", None) or client._client
    parts = (getattr(client, name, None) for name in ("_sender", "_message_accumulator", "_fetcher", "_coordinator"))
    owners = {id(part) for part in (network, *parts) if part is not None}
    for task in asyncio.all_tasks():
        frame = getattr(task.get_coro(), "cr_frame", None)
        if frame and id(frame.f_locals.get("self")) in owners:
            task.cancel()
    for connection in list(network._conns.values()):
        connection.close(reason=CloseReason.SHUTDOWN)


def set_fetch_wait(consumer: Any, wait_ms: int) -> None:
    """How long the broker may hold the consumer's next fetches while it has no record for them."""
    consumer._fetcher._fetch_max_wait_ms = wait_ms


def set_fetcher_timer(consumer: Any, every_ms: int) -> None:
    """How often its fetcher looks for work unasked.

    It must be short while records flow: a fetch that ends just as a buffer is emptied still counts as in flight, and
    then only this timer starts the next.
    """
    consumer._fetcher._fetcher_timeout = every_ms / 1000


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
