"""Plants events in real hourly prices, and counts how many `find_events` finds.

    python -m benchmarks.planted_events REPORT... [--trials N]

Each event is priced by the real services. Real five-minute prices are scarce, so those around it are invented.
"""

import argparse
import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.measuring import scratch
from gridsettle.market.market_time import hour_number, hour_of, hour_parts, slots_of, start_of
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import HourNumber, SlotNumber, from_to
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, ONTARIO, Market, Product
from gridsettle.messages.fields import Slot
from gridsettle_analysis import Settlement, find_events, settle
from gridsettle_analysis.event_search.findings import Span

Message = dict[str, Any]
History = Mapping[HourNumber, Mapping[Product, int]]
EARLIER_ORDER = 'average_between_copies_from = "never"\n'
_HOURS_OF_HISTORY = 24 * 21
_HOURS_AROUND = 12
_REPEATS: dict[Market, float] = {"energy": 0.6, "reserve": 0.9}
"""The share of intervals that repeat the one before, about as in the five real hours of 2019-04-13."""
_INTERTIES = ("Michigan", "Minnesota", "New York", "Manitoba")


class Kind(NamedTuple):
    label: str
    fewest: int
    most: int
    """Intervals."""
    is_suspension: bool = False
    rulebook: str = ""


KINDS = (
    Kind("event of 6 to 23 intervals", 6, 23),
    Kind("event of 24 to 48", 24, 48),
    Kind("event of 49 to 71", 49, 71),
    Kind("event of 49 to 71, earlier order", 49, 71, rulebook=EARLIER_ORDER),
    Kind("event of 72 to 600", 72, 600),
    Kind("event of 72 to 600, earlier order", 72, 600, rulebook=EARLIER_ORDER),
    Kind("suspension of 1 to 3 hours", 12, 36, is_suspension=True),
    Kind("suspension of 3 to 72 hours", 37, 864, is_suspension=True),
)


class Planted(NamedTuple):
    first: SlotNumber
    last: SlotNumber
    markets: tuple[Market, ...] = MARKETS
    is_suspension: bool = False
    forward: int | None = None

    def commands(self) -> list[Message]:
        began, ended = start_of(self.first - 1).isoformat(), start_of(self.last + 1).isoformat()
        name = f"planted-{self.first}"
        commands: list[Message]
        if self.is_suspension:
            day, hour = hour_parts(hour_of(self.last + 1))
            grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}
            commands = [
                {"type": "suspension.declare", "at": began, "suspension": name, "markets": self.markets, **grounds},
                {"type": "suspension.end", "at": began, "suspension": name, "resume": {"date": day, "hour": hour}},
            ]
        else:
            opening = {"cause": "planned_outage", "first": Slot.numbered(self.first).model_dump()}
            commands = [
                {"type": "administration.open", "at": began, "event": name, "markets": self.markets, **opening},
                {"type": "administration.cease", "at": ended, "event": name, "rectified_at": ended},
            ]
        if self.forward is not None:
            commands.append({"type": "administration.decide", "at": ended, "event": name, "forward": self.forward})
        commands.append({"type": "clock.tick", "at": ended})
        return [command | {"id": f"{name}-{number}"} for number, command in enumerate(commands)]

    def is_met_by(self, span: Span) -> bool:
        overlaps = span.first.number <= self.last and self.first <= span.last.number
        return overlaps and bool(set(span.markets) & set(self.markets))


def facts_around(planted: Sequence[Planted], history: History, dice: Random) -> Iterator[Message]:
    """Hourly prices for three weeks before, and five-minute prices in place of those near each event."""
    near = {
        hour
        for each in planted
        for hour in from_to(hour_of(each.first) - _HOURS_AROUND, hour_of(each.last) + _HOURS_AROUND)
    }
    for hour in from_to(min(near) - _HOURS_OF_HISTORY, max(near) + _HOURS_AROUND):
        if hour in near:
            yield from _invented_intervals(hour, history[hour], dice)
        elif hour in history:
            day, ending = hour_parts(hour)
            prices = {product: dollars(cents) for product, cents in history[hour].items()}
            yield {"type": "hourly_prices.loaded", "date": day, "hour": ending, "prices": prices}


def _invented_intervals(hour: HourNumber, hourly: Mapping[Product, int], dice: Random) -> Iterator[Message]:
    """They stray up to a fifth from the hourly price. Each intertie is congested in half of the hours."""
    congestion = {zone: dice.choice((0, dice.randint(-900, 2000))) for zone in _INTERTIES}
    percent = dict.fromkeys(MARKETS, 100)
    for slot in slots_of(hour):
        percent = {m: was if dice.random() < _REPEATS[m] else dice.randint(80, 120) for m, was in percent.items()}
        cents = {product: min(each * percent[MARKET_OF[product]] // 100, 190_000) for product, each in hourly.items()}
        prices: dict[str, object] = {ONTARIO: {product: dollars(each) for product, each in cents.items()}}
        prices |= {zone: {"energy": dollars(cents["energy"] + extra)} for zone, extra in congestion.items()}
        yield {"type": "prices.calculated", **Slot.numbered(slot).model_dump(), "prices": prices}


def hourly_report(settled: Settlement, marks: bool = False) -> list[Message]:
    hours: dict[tuple[dt.date, int], Message] = {}
    for row in settled.hourly_prices:
        when = {"date": row["date"], "hour": row["hour"]}
        message = hours.setdefault((row["date"], row["hour"]), {"type": "hourly_prices.loaded", **when, "prices": {}})
        message["prices"][row["product"]] = row["price"]
        if marks and row["administered"]:
            message["administered"] = True
    return list(hours.values())


def five_minute_reports(settled: Settlement, marks: bool = False) -> list[Message]:
    intervals: dict[tuple[object, ...], Message] = {}
    for row in settled.prices:
        when = {name: row[name] for name in ("date", "hour", "interval")}
        message = intervals.setdefault(tuple(when.values()), {"type": "prices.calculated", **when, "prices": {}})
        message["prices"].setdefault(row["zone"], {})[row["product"]] = row["price"]
        if marks and row["method"] != "market":
            message["administered"] = sorted({*message.get("administered", ()), MARKET_OF[row["product"]]})
    return list(intervals.values())


def history_in(reports: Iterable[Path]) -> History:
    history: dict[HourNumber, dict[Product, int]] = {}
    for row in settle(*reports).hourly_prices:
        history.setdefault(hour_number(row["date"], row["hour"]), {})[row["product"]] = to_cents(row["price"])
    return history


def drawn(kind: Kind, markets: tuple[Market, ...], history: History, dice: Random) -> Planted:
    hours = sorted(history)
    while True:
        hour, length = dice.choice(hours), dice.randint(kind.fewest, kind.most)
        if all(other in history for other in from_to(hour - _HOURS_OF_HISTORY - 100, hour + 2 * _HOURS_AROUND)):
            break
    last = slots_of(hour)[-1 if kind.is_suspension else dice.randrange(12)]
    is_decided = not kind.is_suspension and length < 48 and dice.random() < 0.5
    forward = dice.randint(max(0, length - 24), min(length, 24)) if is_decided else None
    return Planted(last - (length - 1), last, markets, kind.is_suspension, forward)


def trial(kind: Kind, markets: tuple[Market, ...], history: History, seed: int, folder: Path) -> Counter[str]:
    """For `hourly` and `five-minute` prices: whether it was `found`, with `exact` ends, and how many were `false`."""
    dice = Random(f"{kind.label} {markets} {seed}")
    planted = drawn(kind, markets, history, dice)
    (rulebook := folder / "rulebook.toml").write_text(kind.rulebook)
    settled = settle(facts_around([planted], history, dice), planted.commands(), rulebook=rulebook)
    assert not settled.refused.rows, settled.refused
    hourly, counts = hourly_report(settled), Counter[str]()
    for view, prices in (("hourly", hourly), ("five-minute", hourly + five_minute_reports(settled))):
        spans = find_events(prices, rulebook=rulebook).spans
        met = [span for span in spans if planted.is_met_by(span)]
        counts[f"{view} found"] += bool(met)
        counts[f"{view} exact"] += [(s.first.number, s.last.number) for s in met] == [(planted.first, planted.last)]
        counts[f"{view} false"] += len(spans) - len(met)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path, help="Yearly HOEP reports with reserve prices, and no event.")
    parser.add_argument("--trials", type=int, default=20, help="For each kind of event and each choice of markets.")
    arguments = parser.parse_args()
    history, total = history_in(arguments.reports), Counter[str]()
    print("Percent found (with both ends exact) in both markets, energy alone and reserve alone")
    with scratch() as folder:
        for kind in KINDS:
            choices: tuple[tuple[Market, ...], ...] = (MARKETS, ("energy",), ("reserve",))
            counts = [
                sum((trial(kind, markets, history, seed, folder) for seed in range(arguments.trials)), Counter[str]())
                for markets in choices
            ]
            total = sum(counts, total)
            cells = (
                "{:.0%} ({:.0%})".format(*(each[f"{view} {what}"] / arguments.trials for what in ("found", "exact")))
                for view in ("hourly", "five-minute")
                for each in counts
            )
            print(f"| {kind.label} | {' | '.join(cells)} |", flush=True)
    print(f"The first three are from hourly prices, with {total['hourly false']} false finds.")
    print(f"The last three are from five-minute prices too, with {total['five-minute false']} false finds.")


if __name__ == "__main__":
    main()
