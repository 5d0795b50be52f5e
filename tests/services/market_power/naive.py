"""The screen worked out afresh for every price, in fractions, straight from the rule and with none of its code."""

import datetime as dt
from fractions import Fraction
from math import floor

from gridsettle.market.market_time import hour_parts
from gridsettle.market.revisions import content_of


def rounded(cents):
    whole = floor(abs(cents) + Fraction(1, 2))
    return whole if cents >= 0 else -whole


def steps_of(facility):
    """Each step's number, price, and two ends."""
    pairs = content_of(facility.offers.get("energy")) or ()
    return [(n + 1, price, pairs[n - 1][1] if n else 0, end) for n, (price, end) in enumerate(pairs)]


def constrained_places(facility):
    if not facility or not facility.products:
        return []
    energy = facility.products["energy"]
    return [
        place
        for place, (m, d, why) in enumerate(zip(energy.schedule_kw, energy.dispatch_kw, facility.reasons, strict=True))
        if None not in (m, d) and m != d and why in ("transmission", "security_limit")
    ]


def accepted(facility):
    schedule = [m for m in facility.products["energy"].schedule_kw if m is not None] if facility.products else []
    return [price for _, price, start, end in steps_of(facility) if schedule and min(end, max(schedule)) > start]


def in_force(commands, day):
    started = [command for command in commands if command.from_ <= day]
    return sorted(started, key=lambda command: command.from_)[-1] if started else None


def ends(price, consecutive_rows, cumulative_rows, consecutive, cumulative):
    rows = [
        [r for r in consecutive_rows if r[0] <= consecutive][-1],
        [r for r in cumulative_rows if r[0] <= cumulative][-1],
    ]
    low = max(price + abs(price) * (Fraction(row[2]) - 1) for row in rows)
    return low, min(price + abs(price) * (Fraction(row[1]) - 1) for row in rows)


def screen(hours, tables, references, rulebook):
    """One facility's rows, from its `FacilityHour` by hour number and the commands in the order sent."""

    def period(hour):
        day, number = hour_parts(hour)
        first, last = rulebook.screen_business_hours
        return "business_hours" if rulebook.calendar.is_business_day(day) and first <= number <= last else "other"

    days = {hour: hour_parts(hour)[0] for hour in hours}
    constrained = {hour for hour in hours if constrained_places(hours[hour])}
    for hour in constrained:
        day, energy = days[hour], hours[hour].products["energy"]
        places = [place for place in constrained_places(hours[hour]) if (energy.credit_rates[place] or 0) > 0]
        if not places:
            continue
        since = day - dt.timedelta(rulebook.screen_history_days)
        consecutive = next(count for count in range(len(hours) + 1) if hour - count not in constrained)
        cumulative = sum(since <= days[other] and other <= hour for other in constrained)
        past = [
            (days[h], p)
            for h in hours
            if since <= days[h] < day and period(h) == period(hour)
            for p in accepted(hours[h])
        ]
        table = in_force(tables, day)
        published = in_force([command for command in references if command.period == period(hour)], day)
        for place in places:
            least, most = sorted((energy.schedule_kw[place], energy.dispatch_kw[place]))
            for step, price, start, end in steps_of(hours[hour]):
                start, end = max(start, least), min(end, most)
                if start >= end:
                    continue
                prices = {"market": energy.price_cents[place]}
                if len({date for date, _ in past}) >= rulebook.screen_least_history_days:
                    prices["historical"] = Fraction(sum(p for _, p in past), len(past))
                    for from_mw, to_mw, alternative in published.increments if published else ():
                        if Fraction(from_mw) * 1000 <= start and end <= Fraction(to_mw) * 1000:
                            del prices["historical"]
                            prices["alternative"] = Fraction(alternative) * 100
                each = []
                for name, reference in prices.items():
                    own = table and (getattr(table, name) or table.historical)
                    example = rulebook.example_consecutive_factors, rulebook.example_cumulative_factors
                    each.append(
                        ends(
                            reference, *((own.consecutive, own.cumulative) if own else example), consecutive, cumulative
                        )
                    )
                low, high = min(low for low, _ in each), max(high for _, high in each)
                outcome = "inside" if low <= price <= high else "referred"
                yield (
                    hour,
                    place + 1,
                    step,
                    price,
                    rounded(low),
                    rounded(high),
                    outcome,
                    consecutive,
                    cumulative,
                    [*prices][-1],
                )
