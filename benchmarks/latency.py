"""From an interval's last input to each participant's result at a `read_committed` consumer, all services running.

Each interval's whole input (offers on the hour, schedules, dispatch, meters, prices, a tick) is sent in one burst,
and the time runs from when the sending starts.
"""

import asyncio
import json
import time
from collections.abc import Iterator
from statistics import median, quantiles

import psutil

from benchmarks.measuring import FULL_SIZE, MB, dense_plan, report
from benchmarks.system import System, local_servers, name_of, seconds_used_by
from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.live import kafka
from gridsettle.live.connecting import run_quietly
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_batch
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings
from gridsettle.market.market_time import INTERVALS_PER_DAY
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


async def _measure(settings: Settings, participants: int, intervals: int) -> list[float]:
    delays: list[float] = []
    async with (
        kafka.running(kafka.new_producer(settings), settings) as producer,
        kafka.running(kafka.new_reader(settings), settings) as consumer,
        open_reader(settings) as reader,
    ):
        progress = ConsumerLag(reader, DEFAULT_PARTITIONS)
        consumer.assign(places_of(settings, [topics.INTERVALS], DEFAULT_PARTITIONS))
        await consumer.seek_to_beginning()
        for number, burst in zip(range(intervals + 1), _bursts(participants), strict=False):
            when, awaited = _credits_expected(burst)
            sent_at = time.perf_counter()
            await send_batch(producer, settings, DEFAULT_PARTITIONS, [Record(line, "benchmark") for line in burst])
            async with asyncio.timeout(_MOST_SECONDS):
                while awaited:
                    for records in (await consumer.getmany(timeout_ms=100)).values():
                        seen_at = time.perf_counter()
                        for result in (json.loads(record.value) for record in records):
                            whole = len(result["credits"]) == awaited.get(result["participant"])
                            if whole and (result["hour"], result["interval"]) == when:
                                del awaited[result["participant"]]
                                # The first interval brings the registrations, and warms the services up.
                                if number > 0:
                                    delays.append(seen_at - sent_at)
            await progress.catch_up(all_stages(), _MOST_SECONDS)  # Live, there would be five minutes of rest.
    return delays


def main() -> None:
    with local_servers() as servers:
        for participants, intervals, target, most_mb in ((FULL_SIZE, 36, 1, 65), (10 * FULL_SIZE, 12, 1.5, None)):
            system = System(servers, f"latency{participants}.")
            with system.running(*SERVICES):
                before = system.kafka_bytes()
                processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
                used_before = {process: seconds_used_by(process) for process in processes}
                delays = run_quietly(_measure(system.settings, participants, intervals))
                used = [(seconds_used_by(each) - seconds, name_of(each)) for each, seconds in used_before.items()]
                grown = (system.kafka_bytes() - before) * INTERVALS_PER_DAY / (intervals + 1)
            detail = f"median {median(delays):.2f} s of {len(delays):,} results, where the rule allows 300 s"
            report(f"p99 at {3 * participants:,} facilities", quantiles(delays, n=100)[98], "s", target, detail)
            report("Kafka, sent interval by interval", grown / MB, "MB a day", most_mb)
            shares = ", ".join(
                f"{name} {seconds / (intervals + 1):.2f}" for seconds, name in sorted(used, reverse=True)
            )
            total = sum(seconds for seconds, _ in used) / (intervals + 1)
            report("processor time an interval", total, "s", detail=shares)


if __name__ == "__main__":
    main()
