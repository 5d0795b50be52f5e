"""The reference's claims, for a rulebook under which a notice is due in two business days.

It knows the amount of a claim that pays. It does not tell one that is pending from one that is ineligible.
"""

import datetime as dt
from fractions import Fraction
from itertools import pairwise

from tests.properties.reference import operating_profit
from tests.properties.reference_facts import PRODUCTS
from tests.properties.reference_time import INTERVAL, rounded, second_business_day_after, start_of, twelve

BUYERS = ("dispatchable_load", "export")
DISPATCHABLE = ("generator", "import", *BUYERS)


class NotPaid(Exception):
    pass


def need(value):
    if value is None or value is False:
        raise NotPaid
    return value


def amounts(reference, loads_from, reached):
    """By claim. `reached` gathers the names of the rarer rules that decided something."""
    found = {}
    for name, claim in reference.judge.claims.items():
        try:
            amount = rounded(getattr(Assessor(reference, claim, loads_from, reached), claim["kind"])())
        except NotPaid:
            continue
        if amount >= 50:
            found[name] = amount
    return found


class Assessor:
    def __init__(self, reference, claim, loads_from, reached):
        self.market, self.claim, self.loads_from, self.reached = reference, claim, loads_from, reached
        self.who = claim["participant"], claim["facility"]
        self.first, self.last = start_of(claim["first"]), start_of(claim["last"])
        self.span = [self.first + INTERVAL * n for n in range((self.last - self.first) // INTERVAL + 1)]
        self.hour = self.first.replace(minute=0)

    def holds_from(self, day, interval):
        return (self.market.rules_as_of or interval.date()) >= day

    def in_time(self, interval):
        return "timely" in self.claim["override"] or self.claim["dated"] <= second_business_day_after(interval.date())

    def kind(self, interval):
        return self.market.registration(self.who, interval.date().isoformat())[0]

    def price(self, interval, product="energy"):
        prices = self.market.final(interval, product)
        return prices.get(self.market.registration(self.who, interval.date().isoformat())[1], prices.get("Ontario"))

    def dispatch_and_meter(self, interval, product="energy"):
        dispatch, meter = (
            need(self.market.facts[t].get((*self.who, interval))) for t in ("dispatch.issued", "meter.read")
        )
        return dispatch[0][product], meter[0].get(product, dispatch[0][product])

    def curve(self, interval):
        curve = need(self.market.facts["offer.submitted"].get((*self.who, interval.replace(minute=0), "energy")))
        sign = -1 if self.kind(interval) in BUYERS else 1
        need(self.kind(interval) not in DISPATCHABLE or all(sign * (b[0] - a[0]) >= 0 for a, b in pairwise(curve)))
        return curve

    def require_compliance(self, counted):
        within = [abs(a - d) <= max(5, d / 50) for d, a in map(self.dispatch_and_meter, counted)]
        need(all(within) or "complied" in self.claim["override"])

    def is_averaged(self, interval, market):
        return self.market.basis(interval, market)[0] == "average" and not self.market.too_soon(interval, market)

    def generator_cost(self):
        need(self.holds_from(dt.date(2004, 7, 26), self.first))
        need(all(self.is_averaged(each, "energy") and self.kind(each) in DISPATCHABLE for each in self.span))
        if any(self.kind(each) != "generator" for each in self.span):
            need(not self.holds_from(self.loads_from, self.last))
        self.require_compliance(self.span)
        earned = 0
        for interval in self.span:
            sold = ["energy"] * (self.kind(interval) not in BUYERS) + PRODUCTS[1:] * self.is_averaged(
                interval, "reserve"
            )
            for product in sold:
                _, a = self.dispatch_and_meter(interval, product)
                earned += a and need(self.price(interval, product)) * a
        return sum(map(Fraction, self.claim["costs"].values())) * Fraction(11, 10) - earned / 12

    def load_bid(self):
        """Random markets have no bids on like days, so one that is missing stays missing."""
        need(self.holds_from(self.loads_from, self.first))
        need(all(self.is_averaged(each, "energy") and self.kind(each) == "dispatchable_load" for each in self.span))
        counted, total = [each for each in self.span if self.in_time(each)], Fraction(0)
        self.require_compliance(counted)
        for interval in counted:
            (d, a), bid = self.dispatch_and_meter(interval), self.curve(interval)
            price = a and need(self.price(interval))
            if d and bid and next((offered for offered, mw in bid if mw >= d), bid[-1][0]) < price:
                total += operating_profit(price, a, [(min(offered, price), mw) for offered, mw in bid])
        if total and counted != self.span:
            self.reached.add("partly late")
        return total / 12

    def copied_and_counted(self):
        need(self.holds_from(dt.date(2004, 7, 26), self.first) and self.kind(self.hour) in DISPATCHABLE)
        basis = {interval: self.market.basis(interval, "energy") for interval in twelve(self.hour)}
        need(
            not any(method == "unknown" or self.market.too_soon(each, "energy") for each, (method, _) in basis.items())
        )
        sources = {each: need(source) for each, (method, source) in basis.items() if method.startswith("copy")}
        need(self.in_time(max([self.hour, *sources.values()])))
        own = self.curve(self.hour)
        counted = [each for each, source in sources.items() if self.curve(source) != own]
        need(bool(counted))
        self.require_compliance(counted)
        if not self.in_time(self.hour):
            self.reached.add("in time by its source")
        return list(sources), counted

    def cmsc(self, intervals):
        return sum(need(self.market.credit(self.who, interval, "energy")) for interval in intervals)

    def negative_cmsc(self):
        _, counted = self.copied_and_counted()
        return min(-self.cmsc(twelve(self.hour)), -self.cmsc(counted))

    def price_shortfall(self):
        copied, counted = self.copied_and_counted()
        if self.shortfall(copied) < self.shortfall(counted) >= 50:
            self.reached.add("capped shortfall")
        return min(self.shortfall(copied), self.shortfall(counted))

    def shortfall(self, intervals):
        sign, curve = -1 if self.kind(self.hour) in BUYERS else 1, self.curve(self.hour)
        meters = {interval: self.dispatch_and_meter(interval)[1] for interval in intervals}
        profit = sum(a and sign * operating_profit(need(self.price(each)), a, curve) for each, a in meters.items())
        return Fraction(-profit) / 12 - max(0, self.cmsc(intervals))
