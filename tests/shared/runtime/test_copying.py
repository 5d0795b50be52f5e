"""A unit's work does not wait for its copy in the database."""

from contextlib import asynccontextmanager

import pytest

from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.runtime import tiers
from tests.shared.runtime.bench import HOUR, Bench
from tests.shared.runtime.fakes import finish


def test_the_database_is_never_called_within_the_units_turn():
    bench, turns = Bench().run_for(days=1), []

    @asynccontextmanager
    async def turn():
        turns.append(bench.database.latest(bench.unit.name).id)
        bench.database.is_down = True
        yield
        bench.database.is_down = False

    bench.feed(ClockAdvanced(HOUR))
    finish(bench.unit.copy_state(turn))
    assert len(set(turns)) == 2, "the copy is written between two turns"


def test_what_is_stored_during_a_copy_is_not_in_it_and_is_not_lost(monkeypatch):
    for kept in ("HIGHEST_NUMBERS_KEPT", "LAST_WRITTEN_NUMBERS_KEPT"):
        monkeypatch.setattr(f"gridsettle.runtime.entry_groups.{kept}", 0)
    monkeypatch.setattr(tiers, "_BYTES_HELD_IN_MEMORY", 1)
    bench = Bench()

    @asynccontextmanager
    async def turn():
        yield
        await bench.work_on(ClockAdvanced(HOUR))

    bench.feed(ClockAdvanced(HOUR))
    finish(bench.unit.copy_state(turn))
    bench.cache.restore({})
    assert bench.take() == "rebuilt"
    bench.feed(ClockAdvanced(HOUR))
    assert [notice["message"] for notice in bench.notices()] == [f"counted {n}" for n in (1, 2, 3, 4)]


def test_a_copy_with_no_room_for_its_file_is_only_put_off(monkeypatch, tmp_path):
    bench = Bench()
    bench.feed(ClockAdvanced(HOUR))
    with monkeypatch.context() as no_room, pytest.raises(tiers.NoRoomForACopy, match="check TMPDIR"):
        no_room.setattr(tiers, "_BYTES_HELD_IN_MEMORY", 1)
        no_room.setattr("tempfile.tempdir", str(tmp_path / "absent"))
        finish(bench.unit.copy_state())
    finish(bench.unit.copy_state())
    assert bench.database.latest(bench.unit.name).checkpoint == bench.unit.checkpoint


def test_a_new_unit_starts_without_the_database():
    bench = Bench()
    bench.cache.restore({})
    bench.broker.checkpoints.clear()
    bench.database.is_down = True
    assert bench.take() == "new"
    bench.feed(ClockAdvanced(HOUR))
    assert [notice["message"] for notice in bench.notices()] == ["counted 1"]
    bench.database.is_down = False
    finish(bench.unit.copy_state())
    assert bench.database.latest(bench.unit.name).checkpoint == bench.unit.checkpoint


def test_a_rebuild_waits_for_the_database_and_does_not_start_again():
    bench, waits = Bench().run_for(days=3), []
    before, unit = bench.notices(), bench.new_unit(logic_version=2)

    async def wait(error):
        waits.append(error)
        bench.database.is_down = False

    def fail_once():
        bench.database.is_down = not waits

    unit.tuning.wait_for_the_database, unit.tiers._on_progress = wait, fail_once
    assert finish(unit.take()) == "upgraded"
    assert len(waits) == 1 and bench.notices() == before
