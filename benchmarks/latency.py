"""From an interval's last input to each participant's result at a `read_committed` consumer, all services running.

Each interval's whole input (offers on the hour, schedules, dispatch, meters, prices, a tick) is sent in one burst,
and the time runs from when the sending starts.

`python -m benchmarks.latency COMMIT` also runs that commit's services at the larger size. The two systems get each
burst in turn, so that a change in the machine's speed falls on both.
"""

import asyncio
import json
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack
from itertools import islice
from statistics import median, quantiles

import psutil

from benchmarks.measuring import FULL_SIZE, MB, dense_plan, report
from benchmarks.other_commit import SystemOfCommit, code_of
from benchmarks.system import System, local_servers, name_of, seconds_used_by
from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.live import kafka
from gridsettle.live.connecting import run_quietly
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_batch
from gridsettle.live.settings import DEFAULT_PARTITIONS
from gridsettle.market.market_time import INTERVALS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_simulator import generate_lines

_MOST_SECONDS = 120


def _bursts(participants: int) -> Iterator[list[bytes]]:
    burst: list[bytes] = []
    for line in generate_lines(dense_plan(participants=participants)):
        burst.append(line)
        if b'"clock.tick"' in line and any(b'"prices.calculated"' in earlier for earlier in burst):
            yield burst
            burst = []


def _credits_expected(burst: list[bytes]) -> tuple[tuple[int, int], dict[str, int]]:
    dispatches = [json.loads(line) for line in burst if b'"dispatch.issued"' in line]
    counts = {message["participant"]: sum(map(len, message["mw"].values())) for message in dispatches}
    return (dispatches[-1]["hour"], dispatches[-1]["interval"]), counts


class _Timing:
    """Of one system."""

    def __init__(self, system: System) -> None:
        self._settings = system.settings
        self._bursts: list[list[float]] = []
        self._used: dict[str, float] = defaultdict(float)

    async def connect(self, held: AsyncExitStack) -> None:
        settings = self._settings
        self._producer = await held.enter_async_context(kafka.running(kafka.new_producer(settings), settings))
        self._consumer = await held.enter_async_context(kafka.running(kafka.new_reader(settings), settings))
        self._progress = ConsumerLag(await held.enter_async_context(open_reader(settings)), DEFAULT_PARTITIONS)
        self._consumer.assign(places_of(settings, [topics.INTERVALS], DEFAULT_PARTITIONS))
        await self._consumer.seek_to_beginning()

    async def settle(self, burst: list[bytes]) -> list[float]:
        when, awaited = _credits_expected(burst)
        delays, sent_at = [], time.perf_counter()
        await send_batch(self._producer, self._settings, DEFAULT_PARTITIONS, [Record(b, "benchmark") for b in burst])
        async with asyncio.timeout(_MOST_SECONDS):
            while awaited:
                for records in (await self._consumer.getmany(timeout_ms=100)).values():
                    seen_at = time.perf_counter()
                    for result in (json.loads(record.value) for record in records):
                        whole = len(result["credits"]) == awaited.get(result["participant"])
                        if whole and (result["hour"], result["interval"]) == when:
                            del awaited[result["participant"]]
                            delays.append(seen_at - sent_at)
        await self._progress.catch_up(all_stages(), _MOST_SECONDS)  # Live, there would be five minutes of rest.
        return delays

    async def measure(self, burst: list[bytes]) -> None:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        used_before = {process: seconds_used_by(process) for process in processes}
        self._bursts.append(await self.settle(burst))
        for process, seconds in used_before.items():
            self._used[name_of(process)] += seconds_used_by(process) - seconds

    def report(self, what: str, target: float | None = None) -> float:
        delays, count = [delay for burst in self._bursts for delay in burst], len(self._bursts)
        slowest = " ".join(f"{max(burst):.2f}" for burst in self._bursts[:INTERVALS_PER_HOUR])
        detail = f"median {median(delays):.2f} s of {len(delays):,} results; the last of each interval {slowest}"
        report(f"p99 {what}", p99 := quantiles(delays, n=100)[98], "s", target, detail)
        used = sorted(self._used.items(), key=lambda each: -each[1])
        shares = ", ".join(f"{name} {seconds / count:.2f}" for name, seconds in used)
        report("processor time an interval", sum(self._used.values()) / count, "s", detail=shares)
        return p99


def _time_in_turn(systems: Sequence[System], participants: int, intervals: int) -> list[_Timing]:
    timings = [_Timing(system) for system in systems]
    first, *bursts = islice(_bursts(participants), intervals + 1)

    async def measure() -> None:
        async with AsyncExitStack() as held:
            for timing in timings:
                await timing.connect(held)
                await timing.settle(first)  # It brings the registrations, and warms the services up.
            for burst in bursts:
                for timing in timings:
                    await timing.measure(burst)

    with ExitStack() as running:
        for system in systems:
            running.enter_context(system.running(*SERVICES))
        run_quietly(measure())
    return timings


def main(commit: str | None = None) -> None:
    with ExitStack() as held:
        code = held.enter_context(code_of(commit)) if commit else None
        servers = held.enter_context(local_servers())
        system, intervals = System(servers, "latency."), 3 * INTERVALS_PER_HOUR
        before = system.kafka_bytes()
        (timing,) = _time_in_turn([system], FULL_SIZE, intervals)
        timing.report(f"at {3 * FULL_SIZE:,} facilities", 1)
        grown = (system.kafka_bytes() - before) * INTERVALS_PER_DAY / (intervals + 1)
        report("Kafka, sent interval by interval", grown / MB, "MB a day", 65)

        systems = [System(servers, "larger."), *([SystemOfCommit(servers, "other.", code=code)] if code else [])]
        timing, *others = _time_in_turn(systems, 10 * FULL_SIZE, INTERVALS_PER_HOUR)
        p99 = timing.report(f"at {30 * FULL_SIZE:,} facilities", 1.5)
        for other in others:
            report(f"p99 against {commit}", p99 / other.report(f"of {commit}"), "times as long", 0.5)


if __name__ == "__main__":
    main(*sys.argv[1:2])
