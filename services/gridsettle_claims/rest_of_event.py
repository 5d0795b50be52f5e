"""What a facility earned in the rest of the event or suspension for which it claims its costs.

The claimant chooses the span, and may leave out the hours that paid well. The reviewer is shown them.
"""

from collections import defaultdict
from collections.abc import Iterator

from gridsettle.market.exact import Exact, rounded_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_of, hour_parts, slots_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.messages.claim_results import EarnedElsewhere, HourEarned
from gridsettle.messages.internal.pricing import Administration
from gridsettle_claims.assessment import Assessment
from gridsettle_claims.averaged_claims import count_sales
from gridsettle_claims.market_facts import MarketFacts
from gridsettle_claims.state import Span

_MOST_HOURS_LISTED = 48


def administrations_of(span: Span, facts: MarketFacts) -> list[Administration]:
    """The events and suspensions that a claim of costs lies in."""
    return facts.administrations("energy", span.slots) if span.kind == "generator_cost" else []


def earned_elsewhere(of_the_claim: Assessment) -> EarnedElsewhere | None:
    """None where there is no other averaged interval, or the facility is known to have run in none."""
    assessment = Assessment(of_the_claim.claim, of_the_claim.facts, of_the_claim.rulebook)
    rates: defaultdict[HourNumber, list[Exact]] = defaultdict(list)
    unknown = 0
    for slot in sorted(set(_other_averaged_slots(of_the_claim.claim.span, of_the_claim.facts))):
        settled = assessment.settled(hour_of(slot))
        sales = count_sales(assessment, slot, settled.details.kind) if settled and settled.details else []
        if not sales or any(figures.meter_kw is None or figures.value_rate is None for figures in sales):
            unknown += 1
        elif any(figures.meter_kw for figures in sales):
            rates[hour_of(slot)].append(sum(figures.value_rate or 0 for figures in sales))
    if not (rates or unknown):
        return None
    listed = sorted(sorted(rates, key=lambda hour: -sum(rates[hour]))[:_MOST_HOURS_LISTED])
    return EarnedElsewhere(
        amount=dollars(rounded_cents(sum(map(sum, rates.values())))),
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


def _other_averaged_slots(span: Span, facts: MarketFacts) -> Iterator[SlotNumber]:
    for administration in administrations_of(span, facts):
        last_hour = None if administration.last is None else hour_of(administration.last)
        for hour in facts.administered_hours.within(hour_of(administration.first), last_hour):
            intervals = facts.intervals(hour, "energy")
            for slot in slots_of(hour):
                interval = intervals[slot % INTERVALS_PER_HOUR]
                if interval and interval.averaged and administration.covers(slot) and slot not in span.slots:
                    yield slot


def _hour_earned(hour: HourNumber, rates: list[Exact]) -> HourEarned:
    day, hour_of_day = hour_parts(hour)
    return HourEarned(date=day, hour=hour_of_day, intervals=len(rates), amount=dollars(rounded_cents(sum(rates))))
