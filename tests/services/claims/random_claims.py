"""A seeded day with an event, a suspension, and claims on both. Its facts have gaps, revisions and conflicts."""

import random

from tests.services.claims.scenes import DAY
from tests.support.market import hour, instant, slot, slots

FACILITIES = [("Boreal", "generator"), ("Kiln", "dispatchable_load"), ("Kiln", "import"), ("Dune", "export")]
PAST_DAYS = ["2019-04-04", "2019-04-05", "2019-04-08", "2019-04-09"]
COPIED_HOUR, SUSPENDED_HOURS = 10, (12, 13)


def random_day(seed):
    dice = random.Random(seed)
    return [version for fact in _facts(dice) for version in _versions(fact, dice)] + _commands(dice)


def _versions(make, dice):
    revisions = dice.choices([[0], [0, 1], [0, 0, 2], [0, 0], []], weights=[900, 60, 30, 3, 3])[0]
    return [make() | {"revision": revision} for revision in revisions]


def _facts(dice):
    """Each is a function that gives another version of one fact, and is used before the next is made."""

    def prices():
        return {"energy": f"{dice.randint(30, 90)}.{dice.randint(10, 99)}", "10S": dice.randint(0, 9)}

    def mw(*energy):
        return {kind: {"energy": dice.choice(energy), "10S": dice.choice([0, 3])}}

    def pairs():
        ordered = sorted(dice.sample(range(-20, 150), 2), reverse=kind in ("dispatchable_load", "export"))
        return list(zip(ordered, (dice.choice([10, 30]), dice.choice([45, 90])), strict=True))

    past_hours = [hour(f"{day} {number}") for day in PAST_DAYS for number in SUSPENDED_HOURS]
    hours = [f"{DAY} {number}" for number in range(9, 14)]
    for when in past_hours:
        yield lambda when=when: {"type": "hourly_prices.loaded", **when, "prices": prices()}
    for when in (each for text in hours for each in slots(text)):
        yield lambda when=when: {"type": "prices.calculated", **when, "prices": {"Ontario": prices()}}
    for participant, kind in FACILITIES:
        about = {"participant": participant, "facility": kind}
        yield lambda about=about: {"type": "facility.registered", **about, "kind": about["facility"]}
        for when in [*past_hours, *map(hour, hours[:-1])]:
            yield lambda fields=about | when: {"type": "offer.submitted", **fields, "pairs": pairs()}
        for when in (each | {"participant": participant} for text in hours for each in slots(text)):
            yield lambda when=when: {"type": "schedule.issued", **when, "mw": mw(10, 80)}
            yield lambda when=when: {"type": "dispatch.issued", **when, "mw": mw(40, 42)}
            yield lambda when=when: {"type": "meter.read", **when, "mw": mw(*["39.333", 44] * 40, 50)}


def _commands(dice):
    commands = []

    def add(type, at, **fields):
        commands.append({"type": type, "id": f"c{len(commands)}", "at": instant(f"{DAY} {at}"), **fields})

    fault = {
        "cause": "system_failure",
        "first": slot(f"{DAY} {COPIED_HOUR}:1"),
        "rectified_at": instant(f"{DAY} 10:00"),
    }
    add("administration.open", "10:00", event="fault", **fault)
    grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True}
    add("suspension.declare", "11:00", suspension="dark", pricing="average", **grounds)
    for number in range(12):
        participant, facility = dice.choice(FACILITIES)
        own_kind = {"generator": "generator_cost", "dispatchable_load": "load_bid"}.get(facility, "negative_cmsc")
        kind = dice.choice([own_kind, own_kind, "negative_cmsc", "price_shortfall"])
        first, last = SUSPENDED_HOURS if kind in ("generator_cost", "load_bid") else (COPIED_HOUR, COPIED_HOUR)
        span = {
            "first": slot(f"{DAY} {first}:{dice.randint(1, 4)}"),
            "last": slot(f"{DAY} {last}:{dice.randint(8, 12)}"),
        }
        costs = {"costs": {"fuel": "7000.05", "variable": 300}} if kind == "generator_cost" else {}
        about = {"claim": f"K{number}", "participant": participant, "facility": facility, "kind": kind}
        add("claim.submit", f"{12 + number // 4}:00", **about, **span, **costs)
        override = dice.choice([{}, {"override": ["complied"], "reason": "Directed."}])
        add("claim.decide", "12:00", claim=f"K{dice.randint(0, number)}", approve=dice.random() < 0.8, **override)
    add("administration.decide", "15:00", event="fault", forward=dice.choice([0, 5, 12]))
    return commands
