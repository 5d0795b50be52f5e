"""What a facility earned in the rest of the event or suspension for which it claims its costs.

The claimant chooses the span, and may leave out the hours that paid well. The reviewer is shown them.
"""

from collections import defaultdict
from collections.abc import Iterator

from gridsettle.market_time import INTERVALS_PER_HOUR, hour_of, hour_parts, slots_of
from gridsettle.messages.claim_results import EarnedElsewhere, HourEarned
from gridsettle.messages.internal.pricing import AdministeredPeriod
from gridsettle.money import dollars
from gridsettle_claims import rules
from gridsettle_claims.averaged_claims import count_sales
from gridsettle_claims.inquiry import Inquiry
from gridsettle_claims.records import Records
from gridsettle_claims.rules import Exact
from gridsettle_claims.state import Span

_MOST_HOURS_LISTED = 48


def periods_of(span: Span, records: Records) -> list[AdministeredPeriod]:
    """The events and suspensions that a claim of costs lies in."""
    periods = records.periods("energy") if span.kind == "generator_cost" else []
    return [period for period in periods if period.covers(span.first) or period.first in span.slots]


def earned_elsewhere(assessed: Inquiry) -> EarnedElsewhere | None:
    """None where there is no other averaged interval, or the facility is known to have run in none."""
    inquiry = Inquiry(assessed.claim, assessed.records, assessed.rulebook)
    rates: defaultdict[int, list[Exact]] = defaultdict(list)
    unknown = 0
    for slot in sorted(set(_other_averaged_slots(assessed.claim.span, assessed.records))):
        settled = inquiry.settled(hour_of(slot))
        sales = count_sales(inquiry, slot, settled.details.kind) if settled and settled.details else []
        if not sales or any(figures.a is None or figures.value_rate is None for figures in sales):
            unknown += 1
        elif any(figures.a for figures in sales):
            rates[hour_of(slot)].append(sum(figures.value_rate or 0 for figures in sales))
    if not (rates or unknown):
        return None
    listed = sorted(sorted(rates, key=lambda hour: -sum(rates[hour]))[:_MOST_HOURS_LISTED])
    return EarnedElsewhere(
        amount=dollars(rules.rounded_cents(sum(map(sum, rates.values())))),
        intervals=sum(map(len, rates.values())),
        intervals_unknown=unknown,
        hours=[_hour_earned(hour, rates[hour]) for hour in listed],
    )


def describe(earned: EarnedElsewhere) -> str:
    said = [
        f"Outside the claim's span, the facility ran in {earned.intervals:,} of the averaged intervals of the same "
        f"event or suspension, and earned {earned.amount:,} there."
    ]
    if earned.intervals_unknown:
        said.append(f"That leaves out those which lack a reading or a price: {earned.intervals_unknown:,}.")
    return " ".join(said)


def _other_averaged_slots(span: Span, records: Records) -> Iterator[int]:
    for period in periods_of(span, records):
        last_hour = None if period.last is None else hour_of(period.last)
        for hour in records.administered_hours.within(hour_of(period.first), last_hour):
            intervals = records.intervals(hour, "energy")
            for slot in slots_of(hour):
                interval = intervals[slot % INTERVALS_PER_HOUR]
                if interval and interval.averaged and period.covers(slot) and slot not in span.slots:
                    yield slot


def _hour_earned(hour: int, rates: list[Exact]) -> HourEarned:
    day, hour_of_day = hour_parts(hour)
    return HourEarned(date=day, hour=hour_of_day, intervals=len(rates), amount=dollars(rules.rounded_cents(sum(rates))))
