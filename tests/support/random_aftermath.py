"""A random night with events around and inside a suspension, and the days after it.

Ends are given late and amended, and claims are filed near their last day.
"""

import datetime as dt
import random
from itertools import product

from tests.support.random_commands import INTERVAL, Commands, hour_at, slot_at
from tests.support.random_facts import Facts
from tests.support.random_market import RandomMarket, random_parameters, rearranged

HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
MIDNIGHT = dt.datetime.fromisoformat("2019-04-09T00:00-05:00")
HOURS = [MIDNIGHT + HOUR * n for n in range(-2, 2)]
KINDS = {"Fir": "dispatchable_load", "Gorse": "generator", "Holly": "import"}


def market_with_aftermath(seed):
    """A notice is due in two business days here, so that the clock need not go far."""
    dice = random.Random(seed)
    parameters = random_parameters(dice, HOURS[0]) | {
        "copy_limit_intervals": dice.choice([3, 6, 24]),
        "average_like_days": 1,
        "preliminary_statement_business_days": 1,
        "disagreement_business_days": 1,
        "load_compensation_from": MIDNIGHT.date() - DAY * dice.choice([0, 9, 9]),
    }
    night = _night(dice)
    events = sorted({command["event"] for command in night if "event" in command})
    return RandomMarket(rearranged([*_facts(dice), *night, *_aftermath(dice, events)], dice), parameters, None)


def _facts(dice):
    facts = Facts(dice)
    facts.trouble = dice.choice([0, 0, 0.01])
    for hour in [HOURS[0] - HOUR, *HOURS, HOURS[-1] + HOUR]:
        for back in range(1, 6):
            facts.add("hourly_prices.loaded", hour_at(hour - DAY * back), facts.loaded)
        for interval in range(12):
            facts.add("prices.calculated", slot_at(hour + INTERVAL * interval), facts.calculated)
    for participant, kind in KINDS.items():
        facts.participant(participant, HOURS, {"F1": kind})
    return facts.facts


def _night(dice):
    commands, at = Commands(dice, 12 * len(HOURS)), HOURS[0] + INTERVAL * dice.randrange(24)
    commands.start = HOURS[0]
    commands.suspension("S", at, dice.choice(["average", "market_software", "market_software"]))
    for name in "EFG":
        commands.event(name)
    commands.plan("clock.tick", HOURS[-1] + HOUR)
    return commands.in_order()


def _aftermath(dice, events):
    plans = []
    for name in dice.sample(events, 1):
        at = MIDNIGHT + DAY * dice.choice([1, 3])
        for verb in ("cease", "amend", "amend"):
            end = MIDNIGHT + INTERVAL * dice.randrange(-12, 24)
            other = {"markets": ["energy"]} if verb == "amend" and dice.random() < 0.2 else {}
            plans.append((at, f"administration.{verb}", {"event": name, "rectified_at": end.isoformat(), **other}))
            at += DAY * dice.choice([0, 1, 2])
    for participant, hour in product(KINDS, HOURS):
        for kind in ("generator_cost", "load_bid", "negative_cmsc", "price_shortfall"):
            at, name = MIDNIGHT + DAY * dice.choice([1, 1, 2, 2, 2, 3]), f"K{len(plans)}"
            first = hour + INTERVAL * dice.randrange(12)
            last = first + INTERVAL * dice.randrange(12) if kind in ("generator_cost", "load_bid") else first
            span = {"first": slot_at(first), "last": slot_at(last)}
            costs = {"costs": {"fuel": "90000.01", "variable": "5"}} if kind == "generator_cost" else {}
            about = {"claim": name, "participant": participant, "facility": "F1", "kind": kind}
            plans.append((at, "claim.submit", about | span | costs))
            override = ["complied", "timely"][: dice.choice([0, 1, 1, 1, 1, 1, 2])]
            plans.append((at, "claim.decide", {"claim": name, "approve": True, "override": override, "reason": "Seen"}))
    plans.sort(key=lambda plan: plan[0])
    return [{"type": type, "id": f"a{n}", "at": at.isoformat(), **fields} for n, (at, type, fields) in enumerate(plans)]
