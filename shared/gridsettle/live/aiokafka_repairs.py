"""Where aiokafka has to be reached into. All use of its private parts is here."""

import asyncio
from typing import Any

from aiokafka.conn import CloseReason
from aiokafka.consumer import fetcher
from aiokafka.record import default_records, memory_records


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


def tolerate_header_names() -> None:
    """The compiled decoder can never pass a header whose name is not UTF-8. From now on, use a slower one that can."""
    memory_records.DefaultRecordBatch = _TolerantBatch
    fetcher.MemoryRecords = memory_records._MemoryRecordsPy


class _TolerantBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _TolerantBytes(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _TolerantBatch(default_records._DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def __iter__(self) -> Any:
        super().__iter__()
        self._buffer = _TolerantBytes(self._buffer)
        return self
