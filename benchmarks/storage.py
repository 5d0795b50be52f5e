"""What Redis and Kafka grow by in a full-size day, and how long all services take to rebuild Redis from Kafka."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from benchmarks.measuring import MB, dense_plan, report
from benchmarks.system import System, local_servers
from gridsettle.catalog.services import SERVICES
from gridsettle.live.redis_clients import new_blocking_redis
from gridsettle_simulator import generate_lines

_DAYS = 2


def main() -> None:
    lines: Iterator[bytes] = generate_lines(dense_plan(days=_DAYS))
    with local_servers() as servers:
        system = System(servers)
        redis: Any = new_blocking_redis(system.settings)
        with system.running(*SERVICES):
            system.send(islice(lines, 1000))
            system.catch_up(SERVICES)
            redis_before, kafka_before = redis.info("memory")["used_memory"], system.kafka_bytes()
            started = time.perf_counter()
            system.send(lines)
            system.catch_up(SERVICES)
            settling = time.perf_counter() - started
        report("Redis", (redis.info("memory")["used_memory"] - redis_before) / _DAYS / MB, "MB a day", 25)
        report("Kafka, sent as a backlog", (system.kafka_bytes() - kafka_before) / _DAYS / MB, "MB a day")
        seconds = []
        for emptied in (False, True):
            if emptied:
                redis.flushall()
            started = time.perf_counter()
            with system.running(*SERVICES):
                seconds.append(time.perf_counter() - started)
        rebuilding = seconds[1] - seconds[0]
        detail = f"{rebuilding / _DAYS:.1f} s for each day stored, which took {settling / _DAYS:.1f} s to settle"
        report("a rebuild", rebuilding / settling, "times the first settling", detail=detail)


if __name__ == "__main__":
    main()
