"""What one batch holds, what stays in Redis, and what a recovery reads. Work is counted, not timed."""

import pytest

from gridsettle import topics
from gridsettle.errors import DatabaseDown
from gridsettle.messages.internal.checked import Offer
from gridsettle.messages.internal.control import ClockAdvanced, RulebookAdopted
from gridsettle.messages.published import Notice
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.serialization import value_of
from gridsettle.runtime.step import Work
from gridsettle.runtime.unit import Unit
from gridsettle_analysis.services import stages_of
from tests.shared.runtime.bench import HOUR, Bench, Hourly
from tests.shared.runtime.fakes import FakeLog, FakeState, finish
from tests.shared.runtime.simulation import Simulation


def test_redis_holds_no_more_after_forty_days_than_after_four():
    assert Bench().run_for(40).fields_in_redis() == Bench().run_for(4).fields_in_redis() < 2 * 4 * 24


def test_a_recovery_runs_only_the_input_since_the_last_copy(monkeypatch):
    bench, counted = Bench().run_for(10), []
    bench.feed(ClockAdvanced(HOUR))
    bench.cache.restore({})
    count = Hourly.count
    monkeypatch.setattr(Hourly, "count", lambda step, message: (counted.append(message), count(step, message)))

    assert bench.take() == "rebuilt"
    bench.feed(ClockAdvanced(HOUR))

    assert len(counted) == 2
    assert [(n["revision"], n["message"]) for n in bench.notices()[-2:]] == [(2, "counted 2"), (3, "counted 3")]


def test_while_the_database_is_down_new_and_recent_hours_go_on_and_an_old_one_waits():
    bench = Bench().run_for(10)
    bench.database.is_down = True
    assert bench.take() == "level"
    bench.feed(ClockAdvanced(HOUR + 239), ClockAdvanced(HOUR + 240))
    assert [notice["message"] for notice in bench.notices()[-2:]] == ["counted 2", "counted 1"]
    with pytest.raises(DatabaseDown):
        bench.feed(ClockAdvanced(HOUR))


def test_an_adoption_that_changes_nothing_is_still_done_in_several_batches():
    bench = Bench().run_for(20)
    first = bench.unit.checkpoint.batch
    bench.feed(RulebookAdopted(bench.unit.deployment.rulebook_json))
    while bench.unit.checkpoint.busy:
        finish(bench.unit.work([]))
    assert (bench.unit.checkpoint.batch - first, len(bench.notices())) == (5, 480)


def test_an_upgrade_publishes_its_corrections_in_batches_and_keeps_redis_small(monkeypatch):
    bench, most_fields = Bench().run_for(20), [0]
    store = FakeState.store
    monkeypatch.setattr(
        FakeState, "store", lambda *given: (most_fields.append(bench.fields_in_redis()), store(*given))[1]
    )

    assert bench.take(type("Corrected", (Hourly,), {"wording": "corrected"}), logic_version=2) == "upgraded"

    assert max(bench.batch_sizes) == 50
    assert max(most_fields) < 480
    corrected = [notice for notice in bench.notices() if notice["revision"] == 2]
    assert (len(corrected), len(bench.notices()), corrected[0]["message"]) == (480, 960, "corrected 1")


class Toggling(Hourly):
    """Publishes whether an hour's count is odd, and only if a batch has changed that."""

    def recompute(self, work):
        if work.task:
            notice = Notice(
                kind="odd", subject="it", reference="", rule="", audience="operator", message=str(self.counts.get(1))
            )
            self.out.reconcile(topics.NOTICES, ("odd",), [notice])
        elif (is_odd := self.counts.get(work.when) % 2) != self.counts.get(1):
            self.counts.put(1, is_odd)
            self.mark(Work(work.when, 1))


def test_a_change_whose_reversal_was_never_published_is_noticed_in_a_recovery():
    bench = Bench(Toggling)
    bench.feed(ClockAdvanced(HOUR))
    finish(bench.unit.copy_state())
    bench.feed(ClockAdvanced(HOUR))
    bench.unit.step.context.has_room = lambda: False
    bench.feed(ClockAdvanced(HOUR))
    assert ([notice["message"] for notice in bench.notices()], bench.unit.checkpoint.busy) == (["1", "0"], True)
    bench.cache.restore({})

    bench.take(Toggling)

    assert [notice["message"] for notice in bench.notices()] == ["1", "0", "1"]


def test_cmsc_asks_redis_for_all_the_hours_of_a_batch_in_one_call(monkeypatch):
    read_alone, read_together, read_one, read_many = [], [], FakeState.read, FakeState.read_many
    monkeypatch.setattr(FakeState, "read", lambda state, name: read_alone.append(name) or read_one(state, name))
    monkeypatch.setattr(FakeState, "read_many", lambda s, names: read_together.append(names) or read_many(s, names))
    simulation = Simulation(0, partitions=1, stages=stages_of("cmsc"))
    (stage,), name = stages_of("cmsc"), "internal.cmsc/0"
    log, state = FakeLog(simulation.broker, name, 24), FakeState(simulation.cache, name)
    unit = Unit(stage, 0, simulation.deployment, log, state, Tuning(cached_per_table=0))
    finish(unit.take())
    for revision in (1, 0):  # The second batch must find what the first one stored.
        for n in range(30):
            offer = Offer(f"P{n}", "F", HOUR, "energy", (), revision, "test")
            simulation.broker.append(stage.reads.name, 0, None, value_of(offer))
        finish(unit.open_step(rebuilding=False))
        read_alone.clear()
        read_together.clear()
        finish(unit.work(simulation.broker.committed(stage.reads.name, 0)))
        assert [len(names) for names in read_together] == [60]
        assert [name for name in read_alone if name.startswith((f"facts:[{HOUR},", f"published:[{HOUR},"))] == []
    assert len(simulation.broker.committed(topics.REFUSED_FACTS.name, 0)) == 30
