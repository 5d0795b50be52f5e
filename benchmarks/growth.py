"""What ten times as many events, claims, suspensions, closes and the like cost, in processor time.

Every step runs in this process, with all its outputs wanted. The commands come in batches of a fixed size, so work that
is done once for each batch counts too. Only they are timed, and not the market that comes before them.
"""

import argparse
import datetime as dt
import gc
import json
from collections.abc import Callable, Iterable, Iterator
from statistics import mean
from time import process_time
from typing import Any, NamedTuple

from benchmarks.measuring import report
from gridsettle import topics
from gridsettle.market.market_time import INTERVALS_PER_DAY, slot_number, slot_parts, start_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.published import Reply
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record, in_batches
from gridsettle_analysis.replay.driver import no_cycle_search
from gridsettle_analysis.services import all_stages

TARGET = 12
COMMANDS_PER_BATCH = 2000
OUTPUTS = tuple(topic for topic in topics.TOPICS if topic.role == "output")
_START = slot_number(dt.date(2019, 5, 1), 1, 1)
_WHOSE = {"participant": "Boreal", "facility": "BOREAL-1"}

Command = dict[str, Any]


def _slot(after: int) -> dict[str, Any]:
    day, hour, interval = slot_parts(SlotNumber(_START + after))
    return {"date": str(day), "hour": hour, "interval": interval}


def _time(after: int) -> str:
    return start_of(SlotNumber(_START + after)).isoformat()


def _command(kind: str, after: int, /, **fields: Any) -> Command:
    """`after` counts the intervals since the start."""
    return {"type": kind, "at": _time(after), **fields}


def _days(count: int) -> Iterator[tuple[str, int]]:
    return ((f"n{number}", number * INTERVALS_PER_DAY) for number in range(count))


def _undone(command: Command, name: str) -> list[Command]:
    return [command | {"id": name}, {"type": "command.undo", "at": command["at"], "command": name, "reason": "A slip."}]


def events(count: int) -> Iterator[Command]:
    """One a day, each opened, ceased, amended and decided. The last tenth are then withdrawn and restored."""
    for name, day in _days(count):
        yield _command("administration.open", day + 1, event=name, cause="system_failure", first=_slot(day))
        yield _command("administration.cease", day + 3, event=name, rectified_at=_time(day + 2))
        yield _command("administration.amend", day + 4, event=name, rectified_at=_time(day + 3))
        yield _command("administration.decide", day + 5, event=name, forward=1)
    for name, _ in reversed([*_days(count)][-count // 10 :]):
        yield from _undone(_command("administration.withdraw", count * INTERVALS_PER_DAY, event=name), name)


def suspensions(count: int) -> Iterator[Command]:
    """One a day, each declared and ended."""
    grounds = {"cause": "systems_failure", "substantially_impaired": True, "pricing": "market_software"}
    for name, day in _days(count):
        yield _command("suspension.declare", day + 10, suspension=name, **grounds)
        yield _command("suspension.end", day + 11, suspension=name, resume={"date": _slot(day)["date"], "hour": 3})


def claims(count: int) -> Iterator[Command]:
    """Of one facility, each filed, amended, withdrawn, restored and decided."""
    for number in range(count):
        name, span = f"n{number}", {"first": _slot(number), "last": _slot(number)}
        yield _command(
            "claim.submit", 0, claim=name, kind="generator_cost", costs={"opportunity": "5"}, **span, **_WHOSE
        )
        yield _command("claim.amend", 0, claim=name, costs={"opportunity": "6"})
        yield from _undone(_command("claim.withdraw", 0, claim=name), name)
        yield _command("claim.decide", 0, claim=name, approve=False, reason="No loss.")


def claims_in_events(count: int) -> Iterator[Command]:
    """An event a day, and a claim in each."""
    for name, day in _days(count):
        span = {"first": _slot(day), "last": _slot(day)}
        opened = {"cause": "system_failure", "first": _slot(day), "rectified_at": _time(day + 2)}
        yield _command("administration.open", day + 3, event=name, **opened)
        yield _command(
            "claim.submit", day + 4, claim=name, kind="generator_cost", costs={"opportunity": "5"}, **span, **_WHOSE
        )


def closes(count: int) -> Iterator[Command]:
    """Each month is closed on the first day of the next."""
    for number in range(count):
        year, month = divmod(2019 * 12 + 5 + number, 12)
        day = dt.date(year, month + 1, 1)
        yield _command("period.close", slot_number(day, 1, 1) - _START, period=f"{day - dt.timedelta(days=1):%Y-%m}")


def disagreements(count: int) -> Iterator[Command]:
    """One a day, each upheld and answered by an adjustment, with a rebate beside it."""
    who, shares = _WHOSE["participant"], {"by": "shares", "shares": {_WHOSE["participant"]: "1"}}
    for name, day in _days(count):
        about, line = {"disagreement": name}, {"date": _slot(day)["date"], "charge": "cmsc_energy"}
        yield _command("disagreement.file", day, participant=who, grounds="Too low.", **about, **line)
        yield _command("disagreement.decide", day, uphold=True, reason="It is.", **about)
        yield _command("adjustment.post", day, adjustment=name, participant=who, amount="5", reason="Upheld.", **about)
        periods = {"first_period": "2019-04", "last_period": "2019-04"}
        yield _command("rebate.distribute", day, rebate=name, principal="5", licence=shares, **periods)


class Kind(NamedTuple):
    commands: Callable[[int], Iterator[Command]]
    fewer: int
    """The smaller of the two counts."""


KINDS = {
    kind.commands.__name__: kind
    for kind in (
        *(Kind(events, 300), Kind(suspensions, 300), Kind(claims, 1200), Kind(claims_in_events, 300)),
        *(Kind(closes, 30), Kind(disagreements, 300)),
    )
}


def _require_accepted(sent: Outgoing) -> None:
    if isinstance(sent.message, Reply) and not sent.message.accepted:
        raise SystemExit(f"A command of the benchmark was refused: {sent.message.message}")


def _records(messages: Iterable[Command]) -> list[Record]:
    return [Record(json.dumps(message).encode(), "the benchmark") for message in messages]


def settling(kind: Kind, count: int, per_batch: int = COMMANDS_PER_BATCH) -> Iterator[float]:
    """Settles so many in a market with one facility, and gives the processor seconds of each batch."""
    engine = Engine(all_stages(), load_rulebook(), OUTPUTS, _require_accepted)
    engine.feed(topics.COMMANDS, _records([{"type": "facility.registered", "kind": "generator", **_WHOSE}]))
    commands = ({"id": f"c{number}"} | each for number, each in enumerate(kind.commands(count)))
    for batch in in_batches(_records(commands), per_batch):
        started = process_time()
        engine.feed(topics.COMMANDS, batch)
        yield process_time() - started


def seconds_for(kind: Kind) -> tuple[float, float]:
    """Of the smaller count and the larger. They take turns, so that whatever else the machine does falls on both."""
    sum(settling(kind, 10))  # Schemas are built at their first use.
    fewer, more = [sum(settling(kind, kind.fewer))], 0.0
    for seconds in settling(kind, 10 * kind.fewer):
        more += seconds
        if more > 2 * sum(fewer):
            fewer.append(sum(settling(kind, kind.fewer)))
    return mean(fewer), more


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=KINDS, action="append")
    for name in parser.parse_args().only or KINDS:
        kind = KINDS[name]
        with no_cycle_search():
            fewer, more = seconds_for(kind)
        gc.collect()
        what = f"{kind.fewer * 10:,} {name.replace('_', ' ')} against {kind.fewer:,}"
        report(what, more / fewer, "times the processor time", TARGET, f"{more:.2f} s and {fewer:.2f} s")


if __name__ == "__main__":
    main()
