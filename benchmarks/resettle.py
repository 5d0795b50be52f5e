"""Settling a 48-interval event again, with a full-size month stored and with a day stored.

Such an event has one lawful split, 24 and 24, so the operator moves it by an interval. That changes the split point
and both sources, and so every price and schedule in it. Timed until CMSC has published it all; medians of five.
"""

import datetime as dt
import json
import time
from statistics import median

from benchmarks.measuring import dense_plan, report
from benchmarks.system import System, local_servers
from gridsettle.market.market_time import slot_number, start_of
from gridsettle.messages.fields import Slot
from gridsettle_simulator import generate_lines

_SERVICES = ("intake", "suspension", "admin-pricing", "price-publication", "cmsc")
_INTERVALS = 48


def _command(kind: str, day: dt.date, shift: int) -> bytes:
    first = slot_number(day, 9, 4) + shift
    command = {
        "type": f"administration.{kind}",
        "id": f"{day}-{shift}",
        "at": start_of(slot_number(day, 24, 12)).isoformat(),
        "event": str(day),
        "cause": "incorrect_inputs",
        "first": Slot.numbered(first).model_dump(mode="json"),
        "rectified_at": start_of(first + _INTERVALS).isoformat(),
    }
    return json.dumps(command).encode()


def _seconds_to_resettle(system: System, days: int) -> float:
    plan = dense_plan(days)
    with system.running(*_SERVICES):
        system.send(generate_lines(plan))
        system.send([_command("open", plan.last_day, 0)])
        system.catch_up(_SERVICES)
        seconds = []
        for shift in range(1, 6):
            started = time.perf_counter()
            system.send([_command("amend", plan.last_day, shift)])
            system.catch_up(_SERVICES)
            seconds.append(time.perf_counter() - started)
    return median(seconds)


def main() -> None:
    with local_servers() as servers:
        day, month = (_seconds_to_resettle(System(servers, f"days{days}."), days) for days in (1, 30))
    report("with a month stored", month / day, "times as long as with a day", 1.5, f"{day:.2f} s with a day")
    report("with a month stored", month, "s", 5)


if __name__ == "__main__":
    main()
