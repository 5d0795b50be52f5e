"""CMSC draining a backlog of two full-size days, against a bare aiokafka consumer that calls `json.loads` on it.

Both are timed from being connected to having finished. The instances wait, frozen, while the backlog is laid.
"""

import json
import signal
import time

from aiokafka import AIOKafkaConsumer

from benchmarks.measuring import dense_plan, report
from benchmarks.system import System, local_servers, processor_seconds
from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings
from gridsettle_simulator import generate_lines

_UPSTREAM = ("intake", "suspension", "admin-pricing", "price-publication")


async def _bare_consumer(settings: Settings) -> tuple[float, int]:
    places = places_of(settings, [topics.TO_CMSC], DEFAULT_PARTITIONS)
    async with open_reader(settings) as reader:
        unread = await reader.after_last_records(places)
    consumer = AIOKafkaConsumer(bootstrap_servers=settings.kafka, isolation_level="read_committed")
    async with consumer:
        consumer.assign(places)
        await consumer.seek_to_beginning()
        started, count = time.perf_counter(), 0
        while unread:
            for place, records in (await consumer.getmany(timeout_ms=100)).items():
                for record in records:
                    json.loads(record.value)
                count += len(records)
                if records[-1].offset + 1 >= unread[place]:
                    del unread[place]
        return time.perf_counter() - started, count


def _drain(system: System, lines: list[bytes], instances: int) -> None:
    with system.running(*["cmsc"] * instances) as cmsc:
        time.sleep(8)  # For the group to settle.
        for process in cmsc.processes:
            process.child.signal(signal.SIGSTOP)
        with system.running(*_UPSTREAM):
            system.send(lines)
            system.catch_up(_UPSTREAM)
        floor, count = min(run_quietly(_bare_consumer(system.settings)) for _ in range(3))
        started, used = time.perf_counter(), processor_seconds(cmsc)
        for process in cmsc.processes:
            process.child.signal(signal.SIGCONT)
        system.catch_up(["cmsc"])
        seconds, used = time.perf_counter() - started, processor_seconds(cmsc) - used
    detail = (
        f"{count:,} records in {seconds:.1f} s against {floor:.2f} s; {used / count * 1e6:.0f} us of processor each"
    )
    report(f"{instances} CMSC", seconds / floor, "times the bare consumer", 6 if instances == 1 else None, detail)


def main() -> None:
    lines = list(generate_lines(dense_plan(days=2)))
    with local_servers() as servers:
        for instances in (1, 2):
            _drain(System(servers, f"drain{instances}.", session_timeout_seconds=300), lines, instances)


if __name__ == "__main__":
    main()
