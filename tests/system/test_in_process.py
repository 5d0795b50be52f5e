"""What tests rely on in the system that runs in process. `test_end_to_end.py` compares it with the real one."""

import asyncio
import time
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle.errors import UnitStopped
from gridsettle_analysis.services import all_stages
from tests.services.console.bad_day import tick
from tests.support.in_process.simulated_time import simulated_loop


def test_a_copy_leaves_nothing_for_the_next(generated_day, tmp_path):
    def ledger(system):
        return system.operator.read("ledger", limit=1000)

    with generated_day.copy(tmp_path / "first").running() as first:
        before = ledger(first)
        first.operator.do("administration.decide", event="failure-2019-04-30", forward=0)
        revised = ledger(first)
    with generated_day.copy(tmp_path / "second").running() as second:
        assert ledger(second) == before != revised
        second.operator.do("administration.decide", event="failure-2019-04-30", forward=0)
        assert ledger(second) == revised


def test_a_step_that_fails_fails_the_test(system):
    [step] = [stage.step for stage in all_stages() if stage.reads is topics.TO_SUSPENSION]
    with patch.object(step, "receive", side_effect=ZeroDivisionError), pytest.raises(UnitStopped):
        system.send([tick("08:00")])


def test_simulated_time_passes_at_once_but_never_while_a_thread_works():
    async def wait_and_work():
        await asyncio.sleep(500)
        async with asyncio.timeout(0.001):
            await asyncio.to_thread(time.sleep, 0.02)

    with simulated_loop() as loop:
        loop.call(wait_and_work())
    assert loop.time() == 500
