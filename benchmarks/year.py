"""A year of a fleet of nine facilities through all services on Kafka and Redis: memory and time, early and late."""

from itertools import groupby
from statistics import mean

from benchmarks.measuring import MB, dense_plan, report, resident_bytes
from benchmarks.system import System, local_servers, processes_of, processor_seconds
from gridsettle.catalog.services import SERVICES
from gridsettle_simulator import generate_lines

_DAYS_PER_PART = 30
_INTERVALS_PER_PART = _DAYS_PER_PART * 288
_EARLY, _LATE = slice(3, 6), slice(9, 12)
"""From the fourth month, when the screen has its 90 days of history and the caches are full."""


def main() -> None:
    ticks = 0

    def part_of(line: bytes) -> int:
        nonlocal ticks
        ticks += b'"clock.tick"' in line
        return min(11, ticks // _INTERVALS_PER_PART)

    seconds, resident = [], []
    lines = generate_lines(dense_plan(days=12 * _DAYS_PER_PART, participants=3, incidents=True))
    with local_servers() as servers, (system := System(servers)).running(*SERVICES) as services:
        for _, part in groupby(lines, part_of):
            before = processor_seconds(services)
            system.send(part)
            system.catch_up(SERVICES)
            seconds.append((processor_seconds(services) - before) / _INTERVALS_PER_PART)
            resident.append(sum(map(resident_bytes, processes_of(services))))
    for what, series, scale, unit in (
        ("processor time an interval", seconds, 1000, "ms"),
        ("memory", resident, 1 / MB, "MB"),
    ):
        detail = f"by month, in {unit}: {' '.join(f'{value * scale:.4g}' for value in series)}"
        report(f"{what}, months 10-12", mean(series[_LATE]) / mean(series[_EARLY]), "times months 4-6", 1.2, detail)


if __name__ == "__main__":
    main()
