"""Finds the claims that nobody has filed, by assessing each that could be as though it had been, on time."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from gridsettle.market_time import INTERVALS_PER_HOUR, day_of, hour_parts, slots_of
from gridsettle.messages.claim_results import ClaimKind, UnfiledClaim
from gridsettle.messages.internal.settled import FacilityHour
from gridsettle.money import dollars
from gridsettle.rulebook import Rulebook
from gridsettle.runs import Runs
from gridsettle.vocabulary import MARKET_OF, MARKETS, PRODUCTS, Product
from gridsettle_claims import rules
from gridsettle_claims.assessment import assess
from gridsettle_claims.clauses import clause
from gridsettle_claims.inquiry import Inquiry
from gridsettle_claims.life import same_place
from gridsettle_claims.records import Records
from gridsettle_claims.state import Claim, Span

_AVERAGED_KINDS: tuple[ClaimKind, ...] = ("generator_cost", "load_bid")


def unfiled_claims(
    hour: int, participant: str, filed: Collection[Span], records: Records, rulebook: Rulebook
) -> Iterator[UnfiledClaim]:
    """`filed` are the participant's claims that touch the hour. A rejected one counts: it was filed."""
    slots = slots_of(hour)
    pricing = {market: list(zip(slots, records.intervals(hour, market), strict=True)) for market in MARKETS}
    averaged = [slot for slot, interval in pricing["energy"] if interval and interval.averaged]
    copied = {
        market: [slot for slot, i in pricing[market] if i and i.other_source_hour(hour) is not None]
        for market in MARKETS
    }
    if not (averaged or any(copied.values())):
        return
    for facility, settled in sorted(records.facilities(hour, participant).items()):
        spans = list(_averaged_spans(facility, settled, averaged, filed, rulebook))
        for product in PRODUCTS:
            spans += _copied_spans(facility, settled, product, copied[MARKET_OF[product]], filed)
        for span in spans:
            inquiry = assess(Claim("", participant, span, day_of(span.last)), records, rulebook)
            if _looks_eligible(inquiry):
                yield _advice(inquiry, hour)


def _averaged_spans(
    facility: str, settled: FacilityHour, averaged: list[int], filed: Collection[Span], rulebook: Rulebook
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
        if settled.details.kind in rules.who_may_claim(kind, day_of(averaged[0]), rulebook):
            whole = Span(facility, kind, "energy", averaged[0], averaged[-1])
            taken = [span.slots for span in filed if span.is_like(whole)]
            free = Runs()
            for slot in averaged:
                free.set(slot, within[slot % INTERVALS_PER_HOUR] and not any(slot in slots for slots in taken))
            for first, beyond in zip(free.edges[::2], free.edges[1::2], strict=True):
                yield replace(whole, first=first, last=beyond - 1)


def _copied_spans(
    facility: str, settled: FacilityHour, product: Product, copied: list[int], filed: Collection[Span]
) -> list[Span]:
    if not copied or product not in settled.products:
        return []
    kinds: list[ClaimKind] = ["price_shortfall"] if product == "energy" else []
    if sum(filter(None, settled.products[product].credit_rates)) < 0:
        kinds.append("negative_cmsc")
    spans = [Span(facility, kind, product, copied[0], copied[-1]) for kind in kinds]
    return [span for span in spans if not any(same_place(span, other) for other in filed)]


def _looks_eligible(inquiry: Inquiry) -> bool:
    if inquiry.amount_cents is None or inquiry.fails(inquiry.verdicts.keys() - {"material"}):
        return False
    if inquiry.claim.span.kind == "generator_cost":
        return any(figures.a for figures in inquiry.figures)
    # A load's claim may span hours, so an hour that is too small alone may still be part of one.
    return inquiry.amount_cents > 0 if inquiry.claim.span.kind == "load_bid" else not inquiry.fails(["material"])


def _advice(inquiry: Inquiry, hour: int) -> UnfiledClaim:
    span, rulebook = inquiry.claim.span, inquiry.rulebook
    day, hour_of_day = hour_parts(hour)
    first, last = span.first % INTERVALS_PER_HOUR, span.last % INTERVALS_PER_HOUR
    intervals = inquiry.records.intervals(hour, MARKET_OF[span.product])[first : last + 1]
    advice = UnfiledClaim(
        participant=inquiry.claim.participant,
        facility=span.facility,
        kind=span.kind,
        product=span.product,
        date=day,
        hour=hour_of_day,
        first_interval=first + 1,
        last_interval=last + 1,
        periods=sorted({interval.period for interval in intervals if interval}),
        due=rules.notice_due(span.kind, span.last, rulebook),
        rule=clause(span.kind, "claim"),
    )
    if span.kind == "generator_cost":
        advice.costs_above = dollars(rules.highest_immaterial_costs(inquiry.value_rate, rulebook))
    else:
        advice.amount, advice.material = dollars(inquiry.amount_cents or 0), not inquiry.fails(["material"])
    return advice
