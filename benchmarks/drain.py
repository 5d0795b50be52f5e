"""CMSC draining a backlog of three full-size days, against a bare aiokafka consumer that calls `json.loads` on it.

Each is a process, timed from its start until it has finished.
"""

import sys
import time

from benchmarks.measuring import cost_of, dense_plan, report
from benchmarks.system import System, local_servers, processor_seconds
from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings
from gridsettle_simulator import generate_lines

_UPSTREAM = ("intake", "suspension", "admin-pricing", "price-publication")
_BARE_CONSUMER = """
import asyncio, json, sys
from aiokafka import AIOKafkaConsumer, TopicPartition

async def main(kafka, topic, *ends):
    unread = {TopicPartition(topic, partition): int(end) for partition, end in enumerate(ends)}
    async with AIOKafkaConsumer(bootstrap_servers=kafka, isolation_level="read_committed") as consumer:
        consumer.assign(list(unread))
        await consumer.seek_to_beginning()
        while unread:
            for place, records in (await consumer.getmany(timeout_ms=100)).items():
                for record in records:
                    json.loads(record.value)
                if records[-1].offset + 1 >= unread[place]:
                    del unread[place]

asyncio.run(main(*sys.argv[1:]))
"""


async def _ends_of_the_backlog(settings: Settings) -> list[int]:
    places = places_of(settings, [topics.TO_CMSC], DEFAULT_PARTITIONS)
    async with open_reader(settings) as reader:
        ends = await reader.after_last_records(places)
    return [ends[place] for place in places]


def _bare_seconds(settings: Settings, ends: list[int]) -> float:
    arguments = str(settings.kafka), settings.name_of(topics.TO_CMSC), *map(str, ends)
    return min(cost_of(sys.executable, "-c", _BARE_CONSUMER, *arguments).seconds for _ in range(3))


def _drain(system: System, lines: list[bytes], instances: int) -> None:
    with system.running(*_UPSTREAM):
        system.send(lines)
        system.catch_up(_UPSTREAM)
    ends = run_quietly(_ends_of_the_backlog(system.settings))
    floor, cmsc = _bare_seconds(system.settings, ends), system.running(*["cmsc"] * instances)
    started = time.perf_counter()
    with cmsc:
        ready = time.perf_counter() - started
        system.catch_up(["cmsc"])
        seconds, used = time.perf_counter() - started, processor_seconds(cmsc)
    detail = (
        f"{sum(ends):,} records in {seconds:.1f} s against {floor:.2f} s; ready after {ready:.1f} s; "
        f"{used / sum(ends) * 1e6:.0f} us of processor each"
    )
    report(f"{instances} CMSC", seconds / floor, "times the bare consumer", 8 if instances == 1 else None, detail)


def main() -> None:
    lines = list(generate_lines(dense_plan(days=3)))
    with local_servers() as servers:
        for instances in (1, 2):
            _drain(System(servers, f"drain{instances}."), lines, instances)


if __name__ == "__main__":
    main()
