"""In any order and batching, and through corrections, the running sums give what the rule gives when worked afresh."""

import datetime as dt
from collections import defaultdict
from random import Random

import pytest

from gridsettle.market.market_time import hour_number, hour_parts
from gridsettle.market.money import to_cents
from gridsettle.messages.internal.control import DatedCommand, RulebookAdopted
from gridsettle.messages.internal.settled import FacilityHour, SettledHour
from gridsettle.messages.screens import PublishFactors, PublishReference
from gridsettle.rulebook import parse_rulebook
from tests.services.market_power import naive
from tests.services.market_power.alone import Alone, dated, facility_hour
from tests.support.sampling import each_of

START = hour_number(dt.date(2018, 12, 1), 1)
DAYS = 130
PARTICIPANTS, FACILITIES = ("Boreal", "Kiln"), ("A", "B")
RULEBOOKS = [
    "",
    "screen_history_days = 2\nscreen_least_history_days = 2",
    "screen_business_hours = [3, 12]\nholidays = []",
]


def random_facility(r, surely_constrained):
    if not surely_constrained and r.random() < 0.05:
        return FacilityHour(None, {}, None)
    count = r.randint(0, 4)
    prices, ends = (
        sorted(r.randint(-3000, 9000) for _ in range(count)),
        sorted(r.choices(range(0, 60_000, 10_000), k=count)),
    )
    curve = tuple(zip(prices, ends, strict=True)) if r.random() < 0.95 else None
    intervals = [(0, 10_000, "transmission", 3000, 0)] * surely_constrained
    for _ in range(r.randint(1, 3)):
        m, d = r.choices([None, *range(0, 65_000, 5000)], k=2)
        rate = r.choice([None, 0, -5, 1, 70_000, 90_000]) if curve and None not in (m, d) else None
        intervals.append(
            (m, d, r.choice(["transmission", "security_limit", "other", None]), r.randint(-4000, 6000), rate)
        )
    return facility_hour(curve, intervals)


def random_hour(r, participant, hour, in_run=False):
    facilities = {name: random_facility(r, in_run) for name in FACILITIES if in_run or r.random() < 0.8}
    return SettledHour(participant, hour, facilities)


def random_rows(r, longest):
    hours = [1, *sorted(r.sample(range(2, longest), 3))]
    highs, lows = sorted(r.choices(range(1000, 2000), k=4), reverse=True), sorted(r.choices(range(1001), k=4))
    return [[count, f"{high}e-3", f"{low}e-3"] for count, high, low in zip(hours, highs, lows, strict=True)]


def random_command(r):
    first = hour_parts(START + r.randrange(0, DAYS, 13) * 24)[0]
    if r.random() < 0.25:
        names = ["market", "historical", "alternative"][: r.randint(2, 3)]
        return dated(
            first, **{n: {"consecutive": random_rows(r, 60), "cumulative": random_rows(r, 200)} for n in names}
        )
    increments = [[start, start + 20, r.randint(-50, 120)] for start in (0, 20, 40) if r.random() < 0.7]
    about = {"participant": r.choice(PARTICIPANTS), "facility": r.choice(FACILITIES)}
    return dated(first, **about, period=r.choice(["business_hours", "other"]), increments=increments)


def random_messages(r):
    hours = [random_hour(r, who, START + hour) for who in PARTICIPANTS for hour in r.sample(range(DAYS * 24), 200)]
    run_start = START + r.randrange(DAYS * 24)
    hours += [random_hour(r, "Boreal", hour, in_run=True) for hour in range(run_start, run_start + 100)]
    corrections = [random_hour(r, old.participant, old.hour) for old in r.sample(hours, 25)]
    adoptions = [RulebookAdopted(parse_rulebook(text).model_dump_json()) for text in r.sample(RULEBOOKS, 2)]
    messages = [*hours, *corrections, *adoptions, *(random_command(r) for _ in range(20))]
    r.shuffle(messages)
    return messages


def expected_rows(messages, rulebook):
    hours = {(m.participant, m.hour): m.facilities for m in messages if isinstance(m, SettledHour)}
    commands = [m.command for m in messages if isinstance(m, DatedCommand)]
    by_facility = defaultdict(dict)
    for (participant, hour), facilities in hours.items():
        for name, facility in facilities.items():
            by_facility[participant, name][hour] = facility
    tables = [c for c in commands if isinstance(c, PublishFactors)]
    for about, own in by_facility.items():
        references = [c for c in commands if isinstance(c, PublishReference) and (c.participant, c.facility) == about]
        yield from ((*about, *row) for row in naive.screen(own, tables, references, rulebook))


def published_rows(service):
    for result in service.latest.values():
        about = result.participant, result.facility, hour_number(result.date, result.hour)
        beside_pm = "market" if result.historical_price is None else "historical"
        for interval in result.intervals:
            for price in interval.prices:
                yield (
                    *(*about, interval.interval, price.step, *map(to_cents, (price.price, price.low, price.high))),
                    *(price.outcome, result.consecutive_hours, result.cumulative_hours),
                    beside_pm if price.alternative_price is None else "alternative",
                )


@pytest.mark.parametrize("seed", each_of(range(10), quick=1))
def test_the_service_agrees_with_the_rule_worked_afresh(seed):
    r = Random(seed)
    messages, service = random_messages(r), Alone()
    rulebook, sent, seen = service.rulebook, 0, set()
    for stop in (len(messages) // 2, len(messages) - 30, len(messages) - 10, len(messages) - 3, len(messages)):
        while sent < stop:
            batch = messages[sent : min(stop, sent + r.choice([1, 2, 10, 80]))]
            service.feed(batch, most_messages=r.choice([1, 20, 10**9]))
            sent += len(batch)
        service.feed([])
        for adopted in (m for m in messages[:sent] if isinstance(m, RulebookAdopted)):
            rulebook = type(rulebook).model_validate_json(adopted.rulebook_json)
        expected = sorted(expected_rows(messages[:sent], rulebook))
        assert sorted(published_rows(service)) == expected
        seen |= {word for row in expected for word in (row[-1], row[-4])}
    assert seen >= {"inside", "referred", "market", "historical"}

    at_once = Alone()
    at_once.feed(messages)
    assert at_once.standing() == service.standing()
