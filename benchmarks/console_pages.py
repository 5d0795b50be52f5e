"""How quickly the console's pages answer with a full-size month loaded.

One dense day is settled by the real services on real Kafka. Its results are then published again under thirty other
dates, since settling each of them would take many times longer. The console starts afterwards, and reads it all.

With `--first-preview`, it takes only the first preview of an event. `--against` takes that from another commit's
console too, over the same system, and checks that both give the same figures.
"""

import argparse
import asyncio
import datetime as dt
import random
import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import httpx
import psutil
from aiokafka import ConsumerRecord, TopicPartition

from benchmarks.measuring import report
from benchmarks.other_commit import code_of
from benchmarks.system import seconds_used_by
from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.live import kafka
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings, load_settings
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_console.tokens import create_token
from gridsettle_local.servers import LocalServers
from gridsettle_local.supervisor import ConsoleProcess, ServiceProcess, Supervisor
from gridsettle_simulator import MarketPlan, generate_lines

DAY, MONTH = dt.date(2019, 4, 30), "2019-03"
COPIED = (topics.LINES, topics.INTERVALS, topics.SCHEDULES, topics.SCREENS, topics.PRICES)
PREVIEWED = {"event": f"failure-{DAY}"}
TARGET_MS = 300
Ask = Callable[[], tuple[str, dict[str, Any]]]


async def fill(settings: Settings, participants: int, dates: list[str]) -> Counter[str]:
    plan = MarketPlan(participants=participants, first_day=DAY, dense=True)
    await send_records(settings, DEFAULT_PARTITIONS, (Record(line, "generated") for line in generate_lines(plan)))
    day, counts = str(DAY).encode(), Counter[str]()
    settled: dict[TopicPartition, list[ConsumerRecord]] = defaultdict(list)
    async with open_reader(settings) as reader:
        await ConsumerLag(reader, DEFAULT_PARTITIONS).catch_up(all_stages(), 300)
        ends = await reader.ends(places_of(settings, COPIED, DEFAULT_PARTITIONS))
        async for records in reader.read(dict.fromkeys(ends, 0), ends):
            settled[TopicPartition(records[0].topic, records[0].partition)] += [r for r in records if day in r.value]
    async with kafka.running(kafka.new_producer(settings), settings) as producer:
        for date in map(str.encode, dates):
            again: dict[TopicPartition, list[kafka.Payload]] = {
                place: [
                    (r.key, r.value.replace(day, date), [(name, text.replace(day, date)) for name, text in r.headers])
                    for r in records
                ]
                for place, records in settled.items()
                if records
            }
            await kafka.send_all(producer, again)
    for place, records in settled.items():
        counts[place.topic] += len(records) * (len(dates) + 1)
    return counts


def pages(client: httpx.Client, dates: list[str]) -> dict[str, Ask]:
    """Each request takes other parameters, so that no cache flatters. Only previews and reports have one."""
    pick = random.Random(1).choice

    def items(path: str, **query: Any) -> list[Any]:
        return list(client.get(f"/api/v1/{path}", params={"limit": 1000, **query}).json()["items"])

    names, claims, total = items("participants"), items("claims"), client.get("/api/v1/ledger").json()["total"]
    lines = [line for date in dates for line in items("ledger", first=date, last=date, charge="cmsc_energy", limit=99)]
    return {
        "Now": lambda: ("/", {}),
        "Now, an earlier day": lambda: ("/", {"date": pick(dates)}),
        "Act": lambda: ("/act", {}),
        "a form": lambda: ("/act/administration.open", {}),
        "preview": lambda: ("/preview", PREVIEWED),
        "suspension": lambda: ("/suspension", {"name": f"suspension-{DAY}"}),
        "report": lambda: ("/report", {"name": f"suspension-{DAY}"}),
        "claims": lambda: ("/claims", {}),
        "a claim": lambda: ("/claim", {"name": pick(claims)["claim"]}),
        "claims not filed": lambda: ("/unfiled", {}),
        "ledger, any page": lambda: ("/ledger", {"offset": pick(range(total))}),
        "ledger, by participant": lambda: ("/ledger", {"participant": pick(names)}),
        "ledger, by charge": lambda: ("/ledger", {"charge": pick(["cmsc_energy", "cmsc_30R", "rebate"])}),
        "a line's intervals": lambda: ("/line", {"id": pick(lines)["line"]}),
        "a month's statement": lambda: ("/statement", {"participant": pick(names), "span": MONTH}),
        "schedules": lambda: ("/schedules", {"participant": pick(names), "date": pick(dates)}),
        "screens": lambda: ("/screens", {"outcome": pick(["", "referred"])}),
        "prices": lambda: ("/prices", {"date": pick(dates)}),
        "audit log": lambda: ("/audit", {}),
    }


def time_ms(client: httpx.Client, ask: Ask, requests: int) -> list[float]:
    times = []
    for _ in range(requests):
        path, query = ask()
        started = time.perf_counter()
        client.get(path, params=query).raise_for_status()
        times.append((time.perf_counter() - started) * 1000)
    return times


def p95(times: list[float]) -> float:
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def report_pages(client: httpx.Client, dates: list[str], requests: int) -> None:
    bare = statistics.median(time_ms(client, lambda: ("/health/live", {}), requests))
    print(f"\n{'ms':<24}{'first':>8}{'median':>8}{'p95':>8}{'p95 / health':>14}")
    everything, over = [], []
    for name, ask in pages(client, dates).items():
        times = time_ms(client, ask, requests)
        everything += times
        over += [name] if p95(times) > TARGET_MS else []
        print(f"{name:<24}{times[0]:>8.0f}{statistics.median(times):>8.0f}{p95(times):>8.0f}{p95(times) / bare:>14.0f}")
    print(f"\nAll pages: p95 {p95(everything):.0f} ms, against a median of {bare:.1f} ms for /health/live.")
    print(f"Pages whose own p95 is over {TARGET_MS} ms: {', '.join(over) or 'none'}.")


@contextmanager
def running_console(env: dict[str, str], logs: Path, token: str) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    console, started = ConsoleProcess(env, logs), time.perf_counter()
    with Supervisor([console], print):
        process, headers = psutil.Process(console.child.pid), {"Authorization": f"Bearer {token}"}
        seconds, memory_mb = time.perf_counter() - started, process.memory_info().rss >> 20
        print(f"The console was ready after {seconds:.0f} s, in {memory_mb} MB.", flush=True)
        with httpx.Client(base_url=console.url, headers=headers, timeout=120, trust_env=False) as client:
            yield client, process


class FirstPreview(NamedTuple):
    seconds: float
    processor_seconds: float
    outcomes: object


def first_preview(client: httpx.Client, console: psutil.Process) -> FirstPreview:
    client.get("/").raise_for_status()  # As a user would have, to find the event.
    used_before = seconds_used_by(console)
    [milliseconds] = time_ms(client, lambda: ("/preview", PREVIEWED), 1)
    used, memory_mb = seconds_used_by(console) - used_before, console.memory_info().rss >> 20
    report("the first preview", milliseconds / 1000, "s", detail=f"{used:.2f} s of processor time, in {memory_mb} MB")
    outcomes = client.get("/api/v1/preview", params=PREVIEWED).raise_for_status().json()["outcomes"]
    return FirstPreview(milliseconds / 1000, used, outcomes)


def compare(ours: FirstPreview, theirs: FirstPreview) -> None:
    if ours.outcomes != theirs.outcomes:
        raise SystemExit("The two previews differ.")
    detail = f"{ours.processor_seconds / theirs.processor_seconds:.2f} of its processor time"
    report("against the other commit", ours.seconds / theirs.seconds, "of its time", round(1 / 3, 3), detail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=100)
    parser.add_argument("--days", type=int, default=30, choices=range(1, 32), metavar="1-31")
    parser.add_argument("--requests", type=int, default=40, help="For each page, one after another.")
    parser.add_argument("--first-preview", action="store_true", help="Take no other page.")
    parser.add_argument("--against", metavar="COMMIT", help="Take the first preview with its code too.")
    options = parser.parse_args()
    dates = [f"{MONTH}-{day:02}" for day in range(1, options.days + 1)]
    with TemporaryDirectory() as folder, LocalServers(Path(folder), usual_ports=False) as servers:
        values = {"kafka": servers.kafka, "redis": servers.redis, "clock": "messages", "prefix": "bench."}
        settings, env = load_settings(values), {f"GRIDSETTLE_{name.upper()}": value for name, value in values.items()}
        groups = (SERVICES[:4], SERVICES[4:5], SERVICES[5:])
        with Supervisor([ServiceProcess(some, env, servers.logs) for some in groups], print):
            print(f"Settling one dense day, and publishing its results again under {len(dates)} dates.", flush=True)
            for topic, count in asyncio.run(fill(settings, options.participants, dates)).items():
                print(f"{count:>10,} records on {topic.removeprefix(settings.prefix)}")
            token, _ = asyncio.run(create_token(settings, "operator"))
            with running_console(env, servers.logs, token) as (client, console):
                ours = first_preview(client, console)
                if not options.first_preview:
                    report_pages(client, dates, options.requests)
            if options.against:
                with (
                    code_of(options.against) as code,
                    running_console(env | code, servers.logs / "other", token) as (client, console),
                ):
                    compare(ours, first_preview(client, console))


if __name__ == "__main__":
    main()
