"""A small random market in which nothing is missing, with every kind of charge that facts give rise to.

Hours 9 to 13 of a day are traded. Hour 10 is an outage, hour 12 a suspension, and the month is closed.
"""

import random

from tests.support.market import hour, instant, slot, slots

DAY = "2019-04-10"
HOURS = range(9, 14)
OUTAGE_HOUR, SUSPENDED_HOUR = 10, 12
PRODUCTS = ("energy", "10S", "10N", "30R")
FLEET = [
    ("Boreal", "G", "generator", "Ontario"),
    ("Boreal", "Tie", "import", "Michigan"),
    ("Kiln", "Furnace", "dispatchable_load", "Ontario"),
    ("Span", "Out", "export", "Michigan"),
    ("Town", "Homes", "non_dispatchable_load", "Ontario"),
]


def complete_market(seed):
    """Its facts, and its commands."""
    dice = random.Random(seed)
    facts = [*_prices(dice)]
    for participant, facility, kind, zone in FLEET:
        about = {"participant": participant, "facility": facility}
        facts.append({"type": "facility.registered", **about, "kind": kind, "zone": zone, "from": DAY, "until": DAY})
        for number in range(1, 25):
            if number in HOURS or kind not in ("generator", "import"):
                facts += _facility_hour(dice, participant, facility, kind, number)
    return facts, _commands()


def _prices(dice):
    def price(low, high):
        return f"{dice.randint(low, high)}.{dice.randrange(100):02}"

    def ontario():
        return {"energy": price(20, 90), **{product: price(0, 9) for product in PRODUCTS[1:]}}

    for day in ("04", "05", "08", "09"):
        yield {"type": "hourly_prices.loaded", **hour(f"2019-04-{day} {SUSPENDED_HOUR}"), "prices": ontario()}
    for number in set(range(1, 25)) - set(HOURS):
        yield {"type": "hourly_prices.loaded", **hour(f"{DAY} {number}"), "prices": {"energy": "25"}}
    for number in set(HOURS) - {OUTAGE_HOUR, SUSPENDED_HOUR}:
        for each in slots(f"{DAY} {number}"):
            prices = {"Ontario": ontario(), "Michigan": {"energy": price(-5, 60)}}
            yield {"type": "prices.calculated", **each, "prices": prices}


def _facility_hour(dice, participant, facility, kind, number):
    """A load or export is read all day, at 0 MW outside the hours traded."""
    traded, when = number in HOURS, f"{DAY} {number}"
    about = {"type": "offer.submitted", "participant": participant, "facility": facility, **hour(when)}
    holds_reserve = traded and kind in ("generator", "dispatchable_load")
    if traded and kind != "non_dispatchable_load":
        prices = sorted(dice.sample(range(-10, 120), 2), reverse=kind in ("dispatchable_load", "export"))
        yield about | {"pairs": [[prices[0], 40], [prices[1], 100]]}
    if holds_reserve:
        yield about | {"product": "10S", "pairs": [[dice.randint(0, 9), 20]]}
    for each in slots(when):
        m = dice.randint(20, 80) * traded
        d = m + dice.choice([0, 0, -15, 15]) * traded
        levels = {
            "schedule.issued": {"energy": m, "10S": 10 * holds_reserve},
            "dispatch.issued": {"energy": d, "10S": dice.choice([5, 10]) * holds_reserve},
            "meter.read": {"energy": f"{d}.{dice.randrange(1000) * traded:03}"},
        }
        if kind == "non_dispatchable_load":
            del levels["dispatch.issued"]
        if kind == "non_dispatchable_load" or number in (OUTAGE_HOUR, SUSPENDED_HOUR):
            del levels["schedule.issued"]
        for type, mw in levels.items():
            yield {"type": type, "participant": participant, **each, "mw": {facility: mw}}


def _commands():
    def claim(name, participant, facility, kind, number, **fields):
        span = {"first": slot(f"{DAY} {number}:1"), "last": slot(f"{DAY} {number}:12")}
        about = {"claim": name, "participant": participant, "facility": facility, "kind": kind}
        yield "claim.submit", f"{DAY} 18:00", about | span | fields
        yield "claim.decide", f"{DAY} 18:00", {"claim": name, "approve": True}

    outage = {"event": "E", "cause": "system_failure", "first": slot(f"{DAY} {OUTAGE_HOUR}:1")}
    grounds = {"cause": "blackout", "substantially_impaired": True, "for_reliability": True, "pricing": "average"}
    rebate = {"first_period": "2019-04", "last_period": "2019-04", "licence": {"by": "withdrawals"}}
    commands = [
        ("administration.open", f"{DAY} 10:00", outage | {"rectified_at": instant(f"{DAY} 10:00")}),
        ("administration.decide", f"{DAY} 10:00", {"event": "E", "forward": 7}),
        ("suspension.declare", f"{DAY} 11:00", {"suspension": "S", **grounds}),
        ("suspension.end", f"{DAY} 11:00", {"suspension": "S", "resume": hour(f"{DAY} 13")}),
        *claim("costs", "Boreal", "G", "generator_cost", SUSPENDED_HOUR, costs={"fuel": "9000", "variable": "10"}),
        *claim("bid", "Kiln", "Furnace", "load_bid", SUSPENDED_HOUR),
        *claim("loss", "Boreal", "Tie", "price_shortfall", OUTAGE_HOUR),
        *claim("negative", "Span", "Out", "negative_cmsc", OUTAGE_HOUR),
        ("rebate.distribute", "2019-04-30 12:00", {"rebate": "R", "principal": "1000.01", **rebate}),
        ("period.close", "2019-05-01 09:00", {"period": "2019-04"}),
    ]
    return [{"type": type, "id": f"c{n}", "at": instant(at), **fields} for n, (type, at, fields) in enumerate(commands)]
