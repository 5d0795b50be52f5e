"""A generated market read back as an analyst would, sharing no code with the generator or the services."""

from collections import defaultdict
from datetime import date, datetime
from fractions import Fraction
from functools import cache, lru_cache

from gridsettle.market.market_time import day_of, last_slot_before, slot_at, slot_number
from gridsettle.rulebook import load_rulebook
from gridsettle_simulator import generate

_LEVELS = {"schedule.issued": "M", "dispatch.issued": "D", "meter.read": "A"}


def slot_of(message):
    return slot_number(date.fromisoformat(message["date"]), message["hour"], message.get("interval", 1))


def at(command, field="at"):
    return datetime.fromisoformat(command[field])


def steps(curve):
    """(price, from MW, to MW) of each pair."""
    return [(price, below, mw) for (price, mw), (_, below) in zip(curve, [(0, 0), *curve], strict=False)]


@lru_cache(maxsize=8)
def read(plan):
    return Reading(list(generate(plan)))


class Reading:
    """Energy only. Hours are keyed by their first slot."""

    def __init__(self, messages):
        self.messages = messages
        self.of = defaultdict(list)
        for message in messages:
            self.of[message["type"]].append(message)
        self.facilities = {m["facility"]: m for m in self.of["facility.registered"]}
        self.prices = {slot_of(m): m["prices"] for m in self.of["prices.calculated"]}
        self.loaded = {slot_of(m): Fraction(m["prices"]["energy"]) for m in self.of["hourly_prices.loaded"]}
        self.reasons = {(f, slot_of(m)): r for m in self.of["dispatch.issued"] for f, r in m.get("reasons", {}).items()}
        self._pairs = {
            (m["facility"], slot_of(m)): m["pairs"] for m in self.of["offer.submitted"] if m["product"] == "energy"
        }
        self._mw = {
            (letter, facility, slot_of(m)): levels["energy"]
            for kind, letter in _LEVELS.items()
            for m in self.of[kind]
            for facility, levels in m["mw"].items()
        }
        self.source, self.suspended = {}, set()
        events = (self.of[f"administration.{verb}"] for verb in ("open", "cease", "decide"))
        for opening, ceasing, decision in zip(*events, strict=True):
            first, last = slot_of(opening["first"]), last_slot_before(at(ceasing, "rectified_at"))
            for slot in range(first, last + 1):
                self.source[slot] = first - 1 if slot < first + decision["forward"] else last + 1
        for declaration, ending in zip(self.of["suspension.declare"], self.of["suspension.end"], strict=True):
            self.suspended |= set(range(slot_at(at(declaration)) + 1, slot_of(ending["resume"])))

    def bids(self, facility):
        return self.facilities[facility]["kind"] in ("dispatchable_load", "export")

    def curve(self, facility, slot):
        return [(Fraction(price), Fraction(mw)) for price, mw in self._pairs[facility, slot - slot % 12]]

    def mw(self, letter, facility, slot):
        return Fraction(self._mw[letter, facility, self.source.get(slot, slot) if letter == "M" else slot])

    def price(self, facility, slot):
        if slot in self.suspended:
            return self.average(slot - slot % 12)
        zones = self.prices[self.source.get(slot, slot)]
        return Fraction(zones.get(self.facilities[facility]["zone"], zones["Ontario"])["energy"])

    def average(self, hour):
        def is_business_day(slot):
            return _calendar().is_business_day(day_of(slot))

        found, earlier = [], hour
        while len(found) < 4:
            earlier -= 288
            slots = range(earlier, earlier + 12)
            administered = any(slot in self.source or slot in self.suspended for slot in slots)
            if is_business_day(earlier) == is_business_day(hour) and not administered:
                own = [Fraction(self.prices[slot]["Ontario"]["energy"]) for slot in slots if slot in self.prices]
                found.append(sum(own) / 12 if own else self.loaded[earlier])
        return sum(found) / 4

    def profit(self, facility, slot, mw, floored=False):
        price = self.price(facility, slot)
        floor = min(0, price) if floored and self.facilities[facility]["kind"] == "generator" else -2000
        total = sum(
            (price - max(p, floor)) * max(0, min(mw, to) - lo) for p, lo, to in steps(self.curve(facility, slot))
        )
        return (-total if self.bids(facility) else total) / 12

    def credit(self, facility, slot):
        m, d, a = (self.mw(letter, facility, slot) for letter in "MDA")
        if (d - m) * (a - m) <= 0:
            return 0
        scheduled, dispatched, metered = (self.profit(facility, slot, mw, floored=True) for mw in (m, d, a))
        return scheduled - max(dispatched, metered)


@cache
def _calendar():
    return load_rulebook().calendar
