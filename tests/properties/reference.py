"""Prices and CMSC worked out slowly from all the messages at once, in fractions, with no code of the product's."""

import datetime as dt
from functools import cache
from itertools import pairwise

from tests.properties.reference_commands import Judge
from tests.properties.reference_facts import PRODUCTS, standing
from tests.properties.reference_time import DAY, FOREVER, HOUR, INTERVAL, instant, is_business_day, rounded, twelve

MARKET_OF = {"energy": "energy", "10S": "reserve", "10N": "reserve", "30R": "reserve"}
FLOOR_FROM = instant("2003-06-26T17:00-05:00")


class Reference:
    def __init__(self, messages, parameters, rules_as_of=None):
        self.limit = parameters.get("copy_limit_intervals", 24)
        self.like_days = parameters.get("average_like_days", 4)
        self.exclusion = parameters.get("exclusion", "hour")
        self.automated_from = max(FLOOR_FROM, parameters.get("floor_automated_from", FLOOR_FROM))
        self.later_order_from = parameters.get("average_between_copies_from", dt.date(2018, 7, 5))
        self.rules_as_of, self.reached = rules_as_of, set()
        self.judge = Judge([message for message in messages if "id" in message], self.limit, rules_as_of)
        self.facts = standing([message for message in messages if "id" not in message])
        self.calculated, self.loaded = self.facts["prices.calculated"], self.facts["hourly_prices.loaded"]
        for name in ("basis", "final", "administered", "hourly", "average"):
            setattr(self, name, cache(getattr(self, name)))

    def covering(self, periods, interval, market):
        return next((p for p in periods.values() if market in p.markets and p.first <= interval <= p.last), None)

    def administered(self, interval, market):
        flagged = interval in self.calculated and market in self.calculated[interval][1]
        return flagged or any(self.covering(p, interval, market) for p in (self.judge.suspensions, self.judge.events))

    def closest_good(self, interval, market, step):
        own = self.covering(self.judge.suspensions, interval, market)
        while self.administered(interval, market):
            suspension, event = (
                self.covering(p, interval, market) for p in (self.judge.suspensions, self.judge.events)
            )
            endless = [period for period in (suspension, event) if period and period.last == FOREVER]
            if own and suspension is own:
                if not event and own.pricing_at(interval) == "market_software":
                    self.reached.add("suspended source")
                    return interval
                if own.pricings[-1][1] == "market_software" or own.pricings[-1][0] > interval:
                    endless = [period for period in endless if period is not own]
            if step > dt.timedelta() and endless:
                return None
            interval += step
        return interval

    def basis(self, interval, market):
        """The method, and the interval whose prices and market schedule are used."""
        suspension, event = (self.covering(p, interval, market) for p in (self.judge.suspensions, self.judge.events))
        if suspension and suspension.pricing_at(interval) == "average":
            return "average", None
        if suspension and not event:
            return "market_software", interval
        if not event:
            return "administered" if self.administered(interval, market) else "market", interval
        number = (interval - event.first) // INTERVAL + 1
        decided = event.forward is not None and event.allows(event.forward, self.limit)
        if number <= (event.forward if decided else self.limit):
            return "copy_forward", self.closest_good(interval, market, -INTERVAL)
        later_order = (self.rules_as_of or event.first.date()) >= self.later_order_from
        if later_order and event.last == FOREVER:
            return "average" if self.judge.clock >= interval + INTERVAL * (1 + self.limit) else "unknown", None
        if (
            number > event.length - self.limit
            if later_order and event.length > 2 * self.limit
            else number <= 2 * self.limit
        ):
            return "copy_back", self.closest_good(interval, market, INTERVAL)
        return "average", None

    def too_soon(self, interval, market):
        by_command = any(self.covering(p, interval, market) for p in (self.judge.suspensions, self.judge.events))
        return by_command and self.judge.clock < interval + INTERVAL

    def final(self, interval, product):
        """{zone: price}, for the zones listed."""
        market = MARKET_OF[product]
        method, source = self.basis(interval, market)
        if self.too_soon(interval, market):
            return {}
        if method == "average":
            price = self.average(interval.replace(minute=0), product)
            return {} if price is None else {"Ontario": price}
        zones, _ = self.calculated.get(source, ({}, None))
        return {zone: prices[product] for zone, prices in zones.items() if product in prices}

    def hourly(self, hour, product):
        """The price and whether it is administered, or None."""
        prices = [self.final(interval, product).get("Ontario") for interval in twelve(hour)]
        administered = any(self.administered(interval, MARKET_OF[product]) for interval in twelve(hour))
        if None not in prices:
            return rounded(sum(prices) / 12), administered
        return None if administered else self.loaded.get((hour, product))

    def skipped(self, hour, product):
        if any(self.administered(interval, MARKET_OF[product]) for interval in twelve(hour)):
            return True
        return self.loaded.get((hour, product), (None, False))[1]

    def average(self, hour, product):
        earlier, found = hour, []
        while len(found) < self.like_days:
            earlier -= DAY
            hours = [earlier.replace(hour=n) for n in range(24)] if self.exclusion == "day" else [earlier]
            alike = is_business_day(earlier.date()) == is_business_day(hour.date())
            if alike and not any(self.skipped(each, product) for each in hours):
                found.append(self.hourly(earlier, product))
        return None if None in found else rounded(sum(price for price, _ in found) / len(found))

    def hours(self):
        """Every hour that could have a price."""
        hours = {interval.replace(minute=0) for interval in self.calculated} | {hour for hour, _ in self.loaded}
        for period in [*self.judge.events.values(), *self.judge.suspensions.values()]:
            first = period.first.replace(minute=0)
            hours |= {first + HOUR * n for n in range((min(period.last, self.judge.clock) - first) // HOUR + 1)}
        return hours

    def prices(self):
        return {
            (interval, zone, product): (price, self.basis(interval, MARKET_OF[product])[0])
            for hour in self.hours()
            for interval in twelve(hour)
            for product in PRODUCTS
            for zone, price in self.final(interval, product).items()
        }

    def hourly_prices(self):
        return {
            (h, product): self.hourly(h, product)
            for h in self.hours()
            for product in PRODUCTS
            if self.hourly(h, product)
        }

    def registration(self, who, day):
        """One in conflict is unknown: the one before it does not stand in."""
        registered = dict.fromkeys(self.facts["conflicts"].get("facility.registered", ()), (None, None, ""))
        registered |= self.facts["facility.registered"]
        dated = [(key[2], value) for key, value in registered.items() if key[:2] == who]
        _, (kind, zone, until) = max((each for each in dated if each[0] <= day), default=("", (None, None, "")))
        return (kind, zone) if day <= until else (None, None)

    def credit(self, who, interval, product):
        """Exact, or None while something is missing."""
        kind, zone = self.registration(who, interval.date().isoformat())
        method, source = self.basis(interval, MARKET_OF[product])
        if method != "market_software" and self.too_soon(interval, MARKET_OF[product]):
            return None
        if kind in (None, "non_dispatchable_load") or method == "average":
            return 0
        schedule = self.facts["schedule.issued"].get((*who, source))
        dispatch = self.facts["dispatch.issued"].get((*who, interval))
        meter = self.facts["meter.read"].get((*who, interval))
        if not (schedule and dispatch and meter):
            return None
        m, d = schedule[0][product], dispatch[0][product]
        a = meter[0].get(product, d)
        if (d - m) * (a - m) <= 0 or (kind in ("import", "export") and d < m and dispatch[1] == "external"):
            return 0
        prices = self.final(interval, product)
        price = prices.get(zone, prices.get("Ontario"))
        curve = self.facts["offer.submitted"].get((*who, interval.replace(minute=0), product))
        sign = -1 if product == "energy" and kind in ("dispatchable_load", "export") else 1
        if price is None or curve is None or any(sign * (b[0] - a[0]) < 0 for a, b in pairwise(curve)):
            return None
        judged = instant(f"{self.rules_as_of}T23:55-05:00") if self.rules_as_of else interval
        if (kind, zone, product) == ("generator", "Ontario", "energy") and judged >= self.automated_from:
            curve = [(max(offered, min(0, price)), mw) for offered, mw in curve]
        scheduled, dispatched, metered = (sign * operating_profit(price, q, curve) for q in (m, d, a))
        return (scheduled - max(dispatched, metered)) / 12

    def lines(self):
        """The amounts that are not zero."""
        lines = {}
        for *who, hour in {(*key[:2], key[2].replace(minute=0)) for key in self.facts["dispatch.issued"]}:
            for product in PRODUCTS:
                credits = [self.credit(tuple(who), interval, product) for interval in twelve(hour)]
                if None not in credits and rounded(sum(credits)):
                    lines[*who, hour, f"cmsc_{product}"] = rounded(sum(credits))
        return lines


def operating_profit(price, quantity, curve):
    lower_ends = [0] + [mw for _, mw in curve]
    steps = zip(lower_ends, curve, strict=False)
    return sum((price - offered) * max(0, min(quantity, high) - low) for low, (offered, high) in steps)
