"""What a new owner of a partition must not trust, and what the owner before it can no longer do."""

from contextlib import suppress

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun, RecordsLost, Unreachable
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.runtime.ports import Displaced
from gridsettle.runtime.step import Work
from tests.shared.runtime.bench import HOUR, Bench, Hourly
from tests.shared.runtime.fakes import finish

TICK = ClockAdvanced(HOUR)


@pytest.fixture
def bench():
    bench = Bench()
    bench.feed(TICK)
    return bench


def revisions(bench):
    return [(notice["revision"], notice["message"]) for notice in bench.notices()]


def run_until(work, point):
    while work.send(None) != point:
        pass
    return work


@pytest.mark.parametrize("point", ["before fencing", "fenced", "claimed", "checkpoint read", "stored"])
def test_a_batch_is_published_once_whenever_its_frozen_owner_wakes(bench, point):
    frozen = run_until(bench.work_on(TICK), "in the transaction")
    taking = run_until(bench.new_unit().take(), point)
    with suppress(Displaced, Unreachable):
        finish(frozen)
    finish(taking)
    assert revisions(bench) == [(1, "counted 1"), (2, "counted 2")]


def test_a_former_owner_makes_no_copy_even_where_a_restored_redis_has_it_as_the_owner(bench):
    """Such a copy would claim to account for what the new owner has published since."""
    former, snapshot = bench.unit, bench.cache.snapshot()
    bench.take()
    bench.feed(TICK)
    bench.cache.restore(snapshot)
    with pytest.raises(Unreachable, match="fenced"):
        finish(former.copy_state())
    assert bench.database.latest(former.name).checkpoint is None


def test_kafka_has_lost_records_if_redis_is_two_batches_ahead(bench):
    checkpoints = dict(bench.broker.checkpoints)
    bench.feed(TICK)
    bench.feed(TICK)
    bench.broker.checkpoints.update(checkpoints)
    with pytest.raises(RecordsLost, match="had published batch 3, and Kafka has only batch 2"):
        bench.take()


def test_or_if_the_database_is_ahead_at_all(bench):
    checkpoints = dict(bench.broker.checkpoints)
    finish(bench.unit.copy_state())
    bench.broker.checkpoints.update(checkpoints)
    bench.cache.restore({})
    with pytest.raises(RecordsLost, match="had published batch 3, and Kafka has only batch 2"):
        bench.take()


def test_or_if_results_stand_without_a_checkpoint(bench):
    bench.broker.checkpoints.clear()
    bench.cache.restore({})
    with pytest.raises(RecordsLost, match=f"has published on {topics.NOTICES.name}, but its checkpoint is gone"):
        bench.take()


def test_an_earlier_release_does_not_go_on_from_a_later_one_even_with_redis_empty(bench):
    bench.take(logic_version=2)
    bench.cache.restore({})
    with pytest.raises(CannotRun, match="last worked on by a later release"):
        bench.take(logic_version=1)


def test_nor_does_it_publish_a_batch_that_a_later_one_has_stored():
    bench = Bench()
    bench.take(logic_version=2)
    run_until(bench.work_on(TICK), "stored").close()
    with pytest.raises(CannotRun, match="last worked on by a later release"):
        bench.take(logic_version=1)


class InTenths(Hourly):
    """A later release, which stores its counts in another way and publishes the same."""

    def count(self, message):
        self.counts.put(message.slot, (self.counts.get(message.slot) or 0) + 10)
        self.mark(Work(message.slot))

    def counted(self, hour):
        return self.counts.get(hour) // 10


def test_a_backup_from_before_an_upgrade_is_not_recovered_from(bench):
    finish(bench.unit.copy_state())
    backup = bench.database.snapshot()
    assert bench.take(InTenths, logic_version=2) == "upgraded"
    bench.database.restore(backup)

    assert bench.take(InTenths, logic_version=2) == "rebuilt"
    bench.feed(TICK)

    assert revisions(bench) == [(1, "counted 1"), (2, "counted 2")]
