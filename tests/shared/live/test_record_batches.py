"""Whatever a record batch expands to, it is read in bounded memory."""

import tracemalloc

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from gridsettle.live.aiokafka_patches import RecordBatches
from gridsettle.runtime.serialization import FORMAT_HEADER

CODECS = {"none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}


def batch_of(codec, values, headers=()):
    builder = DefaultRecordBatchBuilder(2, CODECS[codec], 0, -1, -1, -1, 1 << 30)
    for offset, value in enumerate(values):
        builder.append(offset, 1000 + offset, b"key" if offset % 2 else None, value, list(headers))
    return bytes(builder.build())


def records_in(fetched):
    batches = RecordBatches(fetched)
    while batches.has_next():
        yield from batches.next_batch()


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("size", [10, 3 << 20], ids=["read whole", "read one by one"])
def test_every_field_comes_back(codec, size):
    values, headers = [b"a" * size, None, b"", b"b" * size, b"c" * size], [("é", b"1"), ("null", None)]
    whole = batch_of(codec, values, headers)
    found = [(r.offset, r.timestamp, r.key, r.value, list(r.headers)) for r in records_in(whole + whole[:-1])]
    assert found == [(n, 1000 + n, b"key" if n % 2 else None, value, headers) for n, value in enumerate(values)]


@pytest.mark.parametrize("codec", ["gzip", "lz4", "zstd"])
def test_a_small_batch_of_many_large_records_is_never_held_whole(codec):
    fetched = batch_of(codec, [b"?" * (1 << 20)] * 60)
    tracemalloc.start()
    try:
        assert sum(len(record.value) for record in records_in(fetched)) == 60 << 20
        assert tracemalloc.get_traced_memory()[1] < 30 << 20
    finally:
        tracemalloc.stop()


def test_only_a_foreign_record_is_cut_short():
    [ours], [foreign] = (records_in(batch_of("zstd", [b"?" * (9 << 20)], headers)) for headers in ([FORMAT_HEADER], []))
    assert (len(ours.value), len(foreign.value)) == (9 << 20, (4 << 20) + 1)
