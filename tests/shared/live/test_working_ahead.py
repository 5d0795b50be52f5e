"""In a backlog a worker goes one batch ahead. Each unit still gets its records in order, and with no gap."""

import asyncio
import gc
from types import SimpleNamespace

import pytest

from gridsettle import topics
from gridsettle.live import worker as workers
from gridsettle.runtime.step import Stage, Step

FULL = 3


class Owner:
    def __init__(self):
        self.unit, self.begun, self.may_finish = object(), [], asyncio.Event()

    async def feed(self, records):
        self.begun.append(records[0].offset)
        await self.may_finish.wait()

    async def release(self):
        self.unit = None


@pytest.fixture
def worker(monkeypatch):
    monkeypatch.setattr(workers, "_RECORDS_PER_BATCH", FULL)
    worker = workers.Worker(Stage("any", topics.TO_CMSC, Step, ()), None)
    worker.owners = {0: Owner(), 1: Owner()}
    return worker


async def all_is_waiting():
    for _ in range(10):
        await asyncio.sleep(0)


async def hand_over(worker, partition, start, count=FULL):
    records = [SimpleNamespace(partition=partition, offset=start + n) for n in range(count)]
    handling = asyncio.create_task(worker._handle(records))
    await all_is_waiting()
    return handling


async def test_another_unit_starts_while_a_full_batch_is_at_work_and_no_third_batch_is_fetched(worker):
    usual = gc.get_threshold()
    first, second = await hand_over(worker, 0, 0), await hand_over(worker, 1, 0)
    assert [owner.begun for owner in worker.owners.values()] == [[0], [0]]
    assert first.done() and not second.done()
    for owner in worker.owners.values():
        assert gc.get_threshold()[0] > usual[0]
        owner.may_finish.set()
        await all_is_waiting()
    assert second.done()
    assert gc.get_threshold() == usual


async def test_a_batch_that_is_not_full_is_finished_first_so_that_the_next_can_grow(worker):
    handling = await hand_over(worker, 0, 0, FULL - 1)
    assert not handling.done()
    worker.owners[0].may_finish.set()
    await handling


@pytest.mark.parametrize(("is_taken_afresh", "begun"), [(False, [0, FULL]), (True, [0])])
async def test_a_units_next_batch_waits_its_turn_and_never_reaches_a_later_unit(worker, is_taken_afresh, begun):
    owner = worker.owners[0]
    await hand_over(worker, 0, 0)
    await hand_over(worker, 0, FULL)
    assert owner.begun == [0]
    if is_taken_afresh:
        owner.unit = object()
    owner.may_finish.set()
    await all_is_waiting()
    assert owner.begun == begun


async def test_a_batch_that_raises_ends_the_service_and_no_later_batch_is_worked(worker):
    async def raising(records):
        raise RuntimeError(records[0].offset)

    failures, owner = [], worker.owners[0]
    worker._context, owner.feed = SimpleNamespace(fail=failures.append), raising
    await hand_over(worker, 0, 0)
    assert ([*map(str, failures)], owner.unit) == (["0"], None)


async def test_a_worker_that_stops_leaves_no_batch_at_work(worker):
    before = asyncio.all_tasks()
    await hand_over(worker, 0, 0)
    await hand_over(worker, 0, FULL)
    await worker.stop()
    await all_is_waiting()
    assert asyncio.all_tasks() == before
