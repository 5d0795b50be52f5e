"""Reading ahead in the database gives what single reads would, in few queries of bounded size."""

import json
import random

import pytest

from gridsettle.messages.internal.control import ClockAdvanced, RulebookAdopted
from gridsettle.runtime.entry_groups import group_of
from gridsettle.runtime.read_ahead import ReadAhead
from tests.shared.runtime.bench import HOUR, Bench
from tests.shared.runtime.fakes import finish


def field_of(table, key):
    return f"{table}:{json.dumps(key, separators=(',', ':'), ensure_ascii=False)}"


class Copy:
    def __init__(self, entries):
        self.entries, self.answers, self._ahead = entries, [], ReadAhead(self._query)

    def _query(self, first, last):
        self.answers.append({field: packed for field, packed in self.entries.items() if first <= field <= last})
        return self.answers[-1]

    def read(self, field):
        return self._ahead.read(field, group_of(field))


@pytest.mark.parametrize("start", [-30, 9_970, 99_970, HOUR])
def test_every_shape_of_key_reads_as_it_is_stored(start):
    dice = random.Random(start)
    fields = [
        field_of(table, key)
        for n in range(start, start + 80)
        for table in ("facts", "facts-kept")
        for key in (n, [n], [n, "É~"], [n, 3], [0, n], ["P", n], [str(n), n], str(n), [n * 10, "P"])
    ]
    copy = Copy({field: field.encode() for field in fields if dice.random() < 0.7})
    for field in [*fields, *dice.sample(fields, 200)]:
        assert copy.read(field) == copy.entries.get(field)


@pytest.mark.parametrize(("size", "most_queries"), [(100, 15), (20_000, 480), (200_000, 480)])
def test_a_sweep_takes_many_small_hours_at_once_and_large_ones_singly(size, most_queries):
    copy = Copy({field_of("facts", [HOUR + n, name]): bytes(size) for n in range(480) for name in "AB"})
    assert all(map(copy.read, copy.entries))
    assert len(copy.answers) <= most_queries
    assert max(map(len, copy.answers)) * size <= max(128 << 10, 2 * size)


def test_one_old_hour_is_read_alone():
    copy = Copy({field_of("facts", [HOUR + n, name]): b"x" for n in range(480) for name in "AB"})
    for n in (300, 7, 100):
        copy.read(field_of("facts", [HOUR + n, "A"]))
    assert list(map(len, copy.answers)) == [2, 2, 2]


def test_an_hour_that_was_read_ahead_and_has_changed_since_is_not_taken_from_there():
    bench = Bench().run_for(10)
    bench.feed(*(ClockAdvanced(HOUR + n) for n in range(100)))
    finish(bench.unit.copy_state())
    bench.feed(RulebookAdopted(bench.unit.deployment.rulebook_json))
    while bench.unit.checkpoint.busy:
        finish(bench.unit.work([]))
    assert [notice["message"] for notice in bench.notices()] == ["counted 1"] * 240 + ["counted 2"] * 100
    assert 0 < bench.seen["read from the database"] < 50
