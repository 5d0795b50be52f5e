"""A rebuild reads what it published on several topics side by side. Work is counted, not timed."""

import random
from collections import Counter

import pytest

from gridsettle import topics
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.runtime import rebuilding
from gridsettle.runtime.serialization import Encoded
from tests.shared.runtime.bench import HOUR, Bench, Hourly
from tests.shared.runtime.fakes import FakeState

TOLD = (topics.TO_ADMIN_PRICING, topics.TO_PUBLICATION, topics.TO_CMSC)


class Telling(Hourly):
    """Also tells three other steps of each hour's count."""

    writes = (topics.NOTICES, *TOLD)

    def recompute(self, work):
        super().recompute(work)
        self.out.update(TOLD, (work.when,), ClockAdvanced(work.when + self.counted(work.when)))


def settled_for(days):
    bench = Bench(Telling)
    for hour in range(HOUR, HOUR + 24 * days, 6):
        bench.feed(*map(ClockAdvanced, range(hour, hour + 6)))
    return bench


def published(bench):
    return {topic.name: len(bench.broker.committed(topic.name, 0)) for topic in Telling.writes}


def test_an_hour_s_revisions_are_stored_together_and_not_once_for_each_topic(monkeypatch):
    bench, stored, store = settled_for(days=10), Counter(), FakeState.store
    monkeypatch.setattr(
        FakeState, "store", lambda state, commit: stored.update([*commit.changes]) or store(state, commit)
    )

    assert bench.take(Telling, logic_version=2) == "upgraded"

    times = [count for field, count in stored.items() if field.startswith("published:")]
    assert len(times) == 240 and sum(times) < 2 * 240
    assert set(published(bench).values()) == {240}


@pytest.mark.parametrize("partitions_at_once", [3, 8])
def test_the_last_revisions_stand_even_if_clocks_went_backwards(monkeypatch, partitions_at_once):
    monkeypatch.setattr(rebuilding, "_PARTITIONS_AT_ONCE", partitions_at_once)
    bench, dice = settled_for(days=3), random.Random(0)
    for hour in [HOUR, HOUR + 40] * 3:
        bench.feed(ClockAdvanced(hour))
    for log in bench.broker.partitions.values():
        for record in log:
            record.timestamp = dice.randrange(5)
    before = published(bench)

    assert bench.take(Telling, logic_version=2) == "upgraded"
    assert published(bench) == before

    bench.feed(ClockAdvanced(HOUR))
    assert [(n["revision"], n["message"]) for n in bench.notices()[-1:]] == [(5, "counted 5")]


def test_a_long_search_through_other_units_records_is_seen_to_move(monkeypatch):
    bench, heads, store = settled_for(days=1), [], FakeState.store
    monkeypatch.setattr(FakeState, "store", lambda state, commit: heads.append(commit.head) or store(state, commit))
    bench.take(Telling, logic_version=2)
    without_others = len(heads)
    bench.broker.write([Encoded(topics.TO_CMSC.name, 0, None, b"{}")] * 6000, committed=True)

    bench.take(Telling, logic_version=3)

    assert len(heads) >= 2 * without_others + 4
