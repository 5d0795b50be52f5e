"""Reads Kafka's record batches in bounded memory, whatever they expand to and whatever their headers are called.

aiokafka expands a batch whole, and can never pass a header whose name is not UTF-8. Its fast decoder still reads
every ordinary batch. The format is at https://kafka.apache.org/documentation/#recordbatch.
"""

import gzip
import io
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, NamedTuple, cast

import lz4.frame
import zstandard
from aiokafka.codec import snappy_decode
from aiokafka.record.default_records import DefaultRecordBatch
from aiokafka.record.legacy_records import LegacyRecordBatch

from gridsettle.runtime.records import MOST_BYTES_IN_A_DEAD_LETTER
from gridsettle.runtime.serialization import FORMAT_HEADER, MOST_RECORD_BYTES

_PART_BYTES, _MOST_PARTS = 64 << 10, 128
"""A batch that expands to that many parts, 8 MiB, is read one record at a time."""

_FRAME = struct.Struct(">qi4xb")
_FRAMING_BYTES = 12
_HEADER = struct.Struct(">qiibIhiqqqhii")
_ATTRIBUTES_AT = 21
_CODEC_BITS, _LOG_APPEND_TIME = 0x07, 0x08
_MOST_HEADERS = 1000
_EXPANDING: dict[int, Callable[[bytes], Any]] = {
    0: io.BytesIO,
    1: lambda packed: gzip.GzipFile(fileobj=io.BytesIO(packed)),
    2: lambda packed: io.BytesIO(snappy_decode(packed)),  # Snappy cannot pack more than about 21 bytes into one.
    3: lambda packed: lz4.frame.LZ4FrameFile(io.BytesIO(packed)),
    4: lambda packed: io.BufferedReader(zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)),
}


class RecordBatches:
    """In place of aiokafka's `MemoryRecords`: the batches that one fetch gave for one partition."""

    def __init__(self, fetched: bytes) -> None:
        self._fetched = fetched
        self._start = 0

    def size_in_bytes(self) -> int:
        return len(self._fetched)

    def has_next(self) -> bool:
        """The broker may cut the last batch short."""
        left = len(self._fetched) - self._start
        return left >= _FRAME.size and left >= _FRAMING_BYTES + _FRAME.unpack_from(self._fetched, self._start)[1]

    def next_batch(self) -> Any:
        _, length, magic = _FRAME.unpack_from(self._fetched, self._start)
        start, self._start = self._start, self._start + _FRAMING_BYTES + length
        whole = self._fetched[start : self._start]
        if magic < 2:
            return LegacyRecordBatch(whole, magic)
        batch = DefaultRecordBatch(whole)
        return batch if batch.is_control_batch else _Batch(batch, whole)


class _Record(NamedTuple):
    offset: int
    timestamp: int
    timestamp_type: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]
    checksum: None = None


class _Batch:
    def __init__(self, batch: Any, whole: bytes) -> None:
        self._batch = batch
        self._whole = whole

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        head = bytearray(self._whole[: _HEADER.size])
        codec = head[_ATTRIBUTES_AT + 1] & _CODEC_BITS
        head[_ATTRIBUTES_AT + 1] &= ~_CODEC_BITS
        with self._expanding(codec) as stream:
            parts = list(islice(iter(partial(stream.read, _PART_BYTES), b""), _MOST_PARTS))
        if len(parts) < _MOST_PARTS:
            with suppress(UnicodeDecodeError):
                return iter(list(DefaultRecordBatch(b"".join([head, *parts]))))
        return self._one_by_one(codec)

    def _expanding(self, codec: int) -> BinaryIO:
        return cast(BinaryIO, _EXPANDING[codec](self._whole[_HEADER.size :]))

    def _one_by_one(self, codec: int) -> Iterator[_Record]:
        first_offset, _, _, _, _, attributes, _, first_ms, latest_ms, *_, count = _HEADER.unpack_from(self._whole)
        dated_by_broker = bool(attributes & _LOG_APPEND_TIME)
        with self._expanding(codec) as stream:
            for _ in range(count):
                _length, _attributes = _number(stream), stream.read(1)
                timestamp, offset = first_ms + _number(stream), first_offset + _number(stream)
                key, value = _bytes(stream, 1 << 16), _bytes(stream, MOST_RECORD_BYTES)
                headers: list[tuple[str, bytes | None]] = []
                for _ in range(_number(stream)):
                    name, content = _bytes(stream, 1 << 10) or b"", _bytes(stream, 1 << 14)
                    if len(headers) < _MOST_HEADERS:
                        headers.append((name.decode(errors="replace"), content))
                if value and FORMAT_HEADER not in headers:
                    value = value[: MOST_BYTES_IN_A_DEAD_LETTER + 1]
                yield _Record(offset, latest_ms if dated_by_broker else timestamp, dated_by_broker, key, value, headers)


def _number(stream: BinaryIO) -> int:
    """A zigzag varint."""
    number = shift = 0
    while True:
        (byte,) = stream.read(1)
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return (number >> 1) ^ -(number & 1)


def _bytes(stream: BinaryIO, most_kept: int) -> bytes | None:
    if (length := _number(stream)) < 0:
        return None
    kept = stream.read(min(length, most_kept))
    for passed in range(len(kept), length, 1 << 20):
        stream.read(min(length - passed, 1 << 20))
    return kept
