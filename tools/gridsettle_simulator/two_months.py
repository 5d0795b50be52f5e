"""The demonstration's story: a bad day is invoiced, a reading of it is put right, and the next month carries that."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from gridsettle.market.money import megawatts, parse_kw
from gridsettle.market.vocabulary import ONTARIO
from gridsettle_simulator.aftermath import month_end
from gridsettle_simulator.conditions import Calendar, hourly_prices
from gridsettle_simulator.fleet import Facility, build_fleet
from gridsettle_simulator.messages import Command, Message, due, moment
from gridsettle_simulator.outcome import ENERGY
from gridsettle_simulator.plan import MIN_PARTICIPANTS, MarketPlan
from gridsettle_simulator.stream import generate
from gridsettle_simulator.technologies import TOWN

_MISREAD_HOUR = 14
_TRUE_PERCENT = 80


def two_months(plan: MarketPlan) -> Iterator[Message]:
    """The plan must settle energy, and be a month's last day with its incidents.

    So that the next month takes little time, it has only prices until its last day, when a few participants trade.
    """
    day, town, misread = plan.last_day, build_fleet(plan).first(TOWN), []
    of_the_town = {"type": "meter.read", "participant": town.participant, "hour": _MISREAD_HOUR}
    for message in generate(plan):
        yield message
        if message.items() >= of_the_town.items():
            misread.append(message)
    yield _invoicing(day).message(plan)

    calendar, last, commands = Calendar(), month_end(day + timedelta(days=1)), _follow_up(day, town)
    for quiet_day in (last.replace(day=number) for number in range(1, last.day)):
        yield from _prices(plan.seed, quiet_day, calendar)
        for command in due(commands, moment(quiet_day, 24, 60)):
            if command.type == "disagreement.decide":
                yield from (_corrected(reading, town) for reading in misread)
            yield command.message(plan)
    yield from generate(MarketPlan(plan.seed, MIN_PARTICIPANTS, first_day=last, incidents=False))
    yield _invoicing(last).message(plan)


def _invoicing(last_day: date) -> Command:
    """Just after the close, before any price of the next month is due."""
    period = f"{last_day:%Y-%m}"
    return Command(moment(last_day, 24, 62), "period.invoice", period, {"period": period})


def _follow_up(day: date, town: Facility) -> list[Command]:
    """The disagreement, and what is owed after the suspension, so that no duty is overdue at the end."""
    suspension: Message = {"suspension": f"suspension-{day}"}
    notice: Message = {"disagreement": f"meter-{day}-h{_MISREAD_HOUR}"}
    line = {"participant": town.participant, "facility": town.name, "date": day.isoformat(), "hour": _MISREAD_HOUR}
    steps = {
        "suspension.notify": suspension,
        "suspension.begin_review": suspension,
        "disagreement.file": notice | line | {"charge": ENERGY, "grounds": "Our own meter shows a fifth less."},
        "disagreement.decide": notice | {"uphold": True, "reason": "The meter read too high, and is corrected."},
        "suspension.issue_report": suspension | {"report": "preliminary", "document": "suspension-report.md"},
    }
    return [
        Command(moment(day + timedelta(days=days), 11, 0), kind, str(day), fields)
        for days, (kind, fields) in zip((1, 2, 6, 8, 10), steps.items(), strict=True)
    ]


def _prices(seed: int, day: date, calendar: Calendar) -> Iterator[Message]:
    """For each interval, since hourly prices alone would leave them overdue."""
    for hourly in hourly_prices(seed, day, calendar):
        for interval in range(1, 13):
            yield hourly | {"type": "prices.calculated", "interval": interval, "prices": {ONTARIO: hourly["prices"]}}


def _corrected(reading: dict[str, Any], facility: Facility) -> Message:
    true_kw = parse_kw(reading["mw"][facility.name][ENERGY]) * _TRUE_PERCENT // 100
    return reading | {"mw": {facility.name: {ENERGY: str(megawatts(true_kw))}}, "revision": 1}
