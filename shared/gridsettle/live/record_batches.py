"""Reads Kafka's record batches in bounded memory, whatever they expand to and whatever their headers are called.

The format is at https://kafka.apache.org/documentation/#recordbatch.
"""

import gzip
import io
import struct
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, BinaryIO, NamedTuple, cast

import lz4.frame
import zstandard
from aiokafka.codec import snappy_decode

from gridsettle.runtime.records import MOST_BYTES_IN_A_DEAD_LETTER
from gridsettle.runtime.serialization import FORMAT_HEADER, MOST_RECORD_BYTES

_PART_BYTES, _MOST_PARTS = 64 << 10, 128
"""A batch that expands to that many parts, 8 MiB, is read one record at a time."""

_FRAME = struct.Struct(">qi")
"""A batch starts with its first offset, and the length of the rest of it."""
_HEADER = struct.Struct(">qiibIhiqqqhii")
MAGIC_AT, _CODEC_AT = 16, 22
_CODEC_BITS, _LOG_APPEND_TIME, _CONTROL = 0x07, 0x08, 0x20
_COMMIT_KEY = b"\0\0\0\1"
_MOST_HEADERS = 1000
_EXPANDING: dict[int, Callable[[bytes], Any]] = {
    0: io.BytesIO,
    1: lambda packed: gzip.GzipFile(fileobj=io.BytesIO(packed)),
    2: lambda packed: io.BytesIO(snappy_decode(packed)),  # Snappy cannot pack more than about 21 bytes into one.
    3: lambda packed: lz4.frame.LZ4FrameFile(io.BytesIO(packed)),
    4: lambda packed: io.BufferedReader(zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)),
}


class _Record(NamedTuple):
    offset: int
    timestamp: int
    timestamp_type: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]
    checksum: None = None


class Batch(NamedTuple):
    """Who wrote a batch, and when by its own clock."""

    offset: int
    next_offset: int
    producer_id: int
    epoch: int
    sequence: int
    first_ms: int
    records: int
    """Compaction can leave a batch with none."""
    is_marker: bool
    whole: bytes

    @property
    def commits(self) -> bool:
        """Of a marker."""
        return next(one_by_one(self.whole)).key == _COMMIT_KEY


def batches_in(fetched: bytes) -> Iterator[Batch]:
    start = 0
    while end := batch_end(fetched, start):
        whole, start = fetched[start:end], end
        offset, *_, attributes, span, first_ms, _, producer_id, epoch, sequence, count = _HEADER.unpack_from(whole)
        is_marker = bool(attributes & _CONTROL)
        yield Batch(offset, offset + span + 1, producer_id, epoch, sequence, first_ms, count, is_marker, whole)


def batch_end(fetched: bytes, start: int) -> int | None:
    """None where the broker has cut the last batch short."""
    if len(fetched) - start < _FRAME.size:
        return None
    end: int = start + _FRAME.size + _FRAME.unpack_from(fetched, start)[1]
    return end if end <= len(fetched) else None


def expanded(batch: bytes) -> bytes | None:
    """The same batch without compression, unless that would be too large."""
    head = bytearray(batch[: _HEADER.size])
    head[_CODEC_AT] &= ~_CODEC_BITS
    with _expanding(batch) as stream:
        parts = list(islice(iter(partial(stream.read, _PART_BYTES), b""), _MOST_PARTS))
    return b"".join([head, *parts]) if len(parts) < _MOST_PARTS else None


def _expanding(batch: bytes) -> BinaryIO:
    return cast(BinaryIO, _EXPANDING[batch[_CODEC_AT] & _CODEC_BITS](batch[_HEADER.size :]))


def one_by_one(batch: bytes) -> Iterator[_Record]:
    first_offset, _, _, _, _, attributes, _, first_ms, latest_ms, *_, count = _HEADER.unpack_from(batch)
    dated_by_broker = bool(attributes & _LOG_APPEND_TIME)
    with _expanding(batch) as stream:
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
