"""Finds the claims that nobody has filed. Each possible claim is assessed as though it had been filed on time."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from gridsettle.market.market_time import INTERVALS_PER_HOUR, day_of, hour_parts, slots_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, PRODUCTS, Product
from gridsettle.messages.claim_results import ClaimKind, UnfiledClaim
from gridsettle.messages.internal.settled import FacilityHour
from gridsettle.rulebook import Rulebook
from gridsettle_claims import rules
from gridsettle_claims.assessing import assess
from gridsettle_claims.assessment import Assessment
from gridsettle_claims.clauses import clause
from gridsettle_claims.lifecycle import same_place
from gridsettle_claims.market_facts import MarketFacts
from gridsettle_claims.state import Claim, Span

_AVERAGED_KINDS: tuple[ClaimKind, ...] = ("generator_cost", "load_bid")


def unfiled_claims(
    hour: HourNumber, participant: str, filed: Collection[Span], facts: MarketFacts, rulebook: Rulebook
) -> Iterator[UnfiledClaim]:
    """`filed` are the participant's claims that touch the hour. A rejected one counts: it was filed."""
    slots = slots_of(hour)
    pricing = {market: list(zip(slots, facts.intervals(hour, market), strict=True)) for market in MARKETS}
    averaged = [slot for slot, interval in pricing["energy"] if interval and interval.averaged]
    copied = {
        market: [slot for slot, i in pricing[market] if i and i.other_source_hour(hour) is not None]
        for market in MARKETS
    }
    if not (averaged or any(copied.values())):
        return
    for facility, settled in sorted(facts.facilities(hour, participant).items()):
        spans = list(_averaged_spans(facility, settled, averaged, filed, rulebook))
        for product in PRODUCTS:
            spans += _copied_spans(facility, settled, product, copied[MARKET_OF[product]], filed)
        for span in spans:
            assessment = assess(Claim("", participant, span, day_of(span.last)), facts, rulebook)
            if _looks_eligible(assessment):
                yield _unfiled_claim(assessment, hour)


def _averaged_spans(
    facility: str, settled: FacilityHour, averaged: list[SlotNumber], filed: Collection[Span], rulebook: Rulebook
) -> Iterator[Span]:
    """Each run of averaged intervals in which the facility complied, and that no claim covers."""
    if not (averaged and settled.details):
        return
    energy = settled.products["energy"]
    within = [
        d is not None and a is not None and rules.complied(d, a, rulebook)
        for d, a in zip(energy.dispatch_kw, energy.meter_kw, strict=True)
    ]
    for kind in _AVERAGED_KINDS:
        if settled.details.kind in rules.who_may_claim(kind, day_of(averaged[-1]), rulebook):
            whole = Span(facility, kind, "energy", averaged[0], averaged[-1])
            taken = [span.slots for span in filed if span.is_like(whole)]
            free = RangeSet[SlotNumber]()
            for slot in averaged:
                free.set(slot, within[slot % INTERVALS_PER_HOUR] and not any(slot in slots for slots in taken))
            for run in free.runs():
                yield replace(whole, first=run[0], last=run[-1])


def _copied_spans(
    facility: str, settled: FacilityHour, product: Product, copied: list[SlotNumber], filed: Collection[Span]
) -> list[Span]:
    if not copied or product not in settled.products:
        return []
    kinds: list[ClaimKind] = ["price_shortfall"] if product == "energy" else []
    if sum(filter(None, settled.products[product].credit_rates)) < 0:
        kinds.append("negative_cmsc")
    spans = [Span(facility, kind, product, copied[0], copied[-1]) for kind in kinds]
    return [span for span in spans if not any(same_place(span, other) for other in filed)]


def _looks_eligible(assessment: Assessment) -> bool:
    if assessment.amount_cents is None or assessment.fails(assessment.verdicts.keys() - {"material"}):
        return False
    if assessment.claim.span.kind == "generator_cost":
        return any(figures.meter_kw for figures in assessment.figures)
    # A load's claim may span hours, so an hour that is too small alone may still be part of one.
    return (
        assessment.amount_cents > 0 if assessment.claim.span.kind == "load_bid" else not assessment.fails(["material"])
    )


def _unfiled_claim(assessment: Assessment, hour: HourNumber) -> UnfiledClaim:
    span, rulebook = assessment.claim.span, assessment.rulebook
    day, hour_of_day = hour_parts(hour)
    first, last = span.first % INTERVALS_PER_HOUR, span.last % INTERVALS_PER_HOUR
    intervals = assessment.facts.intervals(hour, MARKET_OF[span.product])[first : last + 1]
    unfiled = UnfiledClaim(
        participant=assessment.claim.participant,
        facility=span.facility,
        kind=span.kind,
        product=span.product,
        date=day,
        hour=hour_of_day,
        first_interval=first + 1,
        last_interval=last + 1,
        periods=sorted({interval.administered_by for interval in intervals if interval}),
        due=assessment.notice_due,
        rule=clause(span.kind, "claim"),
    )
    if span.kind == "generator_cost":
        unfiled.costs_above = dollars(rules.highest_immaterial_costs(assessment.value_rate, rulebook))
    else:
        unfiled.amount, unfiled.material = dollars(assessment.amount_cents or 0), not assessment.fails(["material"])
    return unfiled
