"""Each interval's credits with all that went into them (Ch. 9, 3.5.5)."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache

import msgspec

from gridsettle.market.curves import Curve
from gridsettle.market.money import cents_earned
from gridsettle.market.revisions import content_of
from gridsettle.market.vocabulary import MARKET_OF, Product
from gridsettle.messages.cmsc import FacilityCredit, Outcome
from gridsettle.messages.fields import Slot
from gridsettle_cmsc import rules
from gridsettle_cmsc.credit_figures import About, Conduct, CreditFigures, Pricing, Result, Revisions
from gridsettle_cmsc.facility_hour import CreditedHour
from gridsettle_cmsc.forms import Forms, Number
from gridsettle_cmsc.hour_terms import HourTerms


def known_credits(
    facility: str, credited: CreditedHour, registration_revision: int, terms: HourTerms
) -> Iterator[tuple[int, CreditFigures]]:
    """Each credit that is known, with its interval's place in the hour, from 0."""
    details, facts = credited.details, credited.facts
    for product, hour in credited.settled.products.items():
        market, offer = MARKET_OF[product], credited.settled.offers.get(product)
        about = About(facility, details.kind, details.zone, product)
        floors, clawbacks = (credited.floors_cents, credited.clawback_rates) if product == "energy" else ({}, {})
        for index, interval in enumerate(terms.pricing.intervals(market)):
            if (rate := hour.credit_rates[index]) is None:
                continue
            m, d, a = hour.schedule_kw[index], hour.dispatch_kw[index], hour.meter_kw[index]
            reason = credited.settled.reasons[index]
            outcome: Outcome = "no_market_schedule"
            if m is not None and d is not None and a is not None:
                outcome = rules.outcome(m, d, a, details.kind, reason)
            used = offer if outcome == "credited" else None
            schedule, dispatch, meter = credited.schedules[market][index], facts.dispatch[index], facts.meter[index]
            revisions = Revisions(
                registration_revision,
                schedule.revision if schedule else None,
                dispatch.revision if dispatch else None,
                meter.revision if meter else None,
                used.revision if used else None,
                interval.revision,
            )
            pricing = Pricing(interval.method, interval.source, hour.price_cents[index])
            conduct = Conduct(m, d, a, reason, used.content if used else None)
            result = Result(outcome, floors.get(index), rate, clawbacks.get(index))
            yield index, CreditFigures(about, pricing, conduct, result, revisions)


def shown_behind(credited: CreditedHour, product: Product, terms: HourTerms) -> list[object]:
    """What a statement shows of a line's constrained and administered intervals. It is empty if there are none.

    It is far cheaper than `known_credits`. Its digest is stored, so a change to it would revise such lines again.
    """
    hour, market = credited.settled.products[product], MARKET_OF[product]
    is_constrained = hour.schedule_kw != hour.dispatch_kw
    if not (is_constrained or terms.administered[market]):
        return []
    figures = zip(
        hour.schedule_kw, hour.dispatch_kw, hour.meter_kw, hour.price_cents, credited.settled.reasons, strict=True
    )
    intervals = [
        (index, interval.method, interval.source, m, d, *rest)
        for index, (interval, (m, d, *rest)) in enumerate(zip(terms.pricing.intervals(market), figures, strict=True))
        if m != d or interval.method != "market"
    ]
    curve = content_of(credited.settled.offers.get(product)) if is_constrained else None
    floors = [*credited.floors_cents.items(), *credited.clawback_rates.items()] if product == "energy" else []
    return [credited.details.zone, intervals, curve, floors]


def as_published(figures: CreditFigures, forms: Forms) -> FacilityCredit:
    about, pricing, conduct, result = figures.about, figures.pricing, figures.conduct, figures.result
    dollars, megawatts, dollars_per_hour = forms.dollars, forms.megawatts, forms.dollars_per_hour
    return forms.credit(
        facility=about.facility,
        kind=about.kind,
        zone=about.zone,
        product=about.product,
        outcome=result.outcome,
        method=pricing.method,
        schedule_copied_from=None if pricing.copied_from is None else Slot.numbered(pricing.copied_from),
        price=None if pricing.price_cents is None else dollars(pricing.price_cents),
        schedule_mw=None if conduct.schedule_kw is None else megawatts(conduct.schedule_kw),
        dispatch_mw=None if conduct.dispatch_kw is None else megawatts(conduct.dispatch_kw),
        meter_mw=None if conduct.meter_kw is None else megawatts(conduct.meter_kw),
        reason=conduct.reason,
        pairs=None if conduct.curve is None else _pairs(conduct.curve, dollars, megawatts),
        floor=None if result.floor_cents is None else dollars(result.floor_cents),
        rate=dollars_per_hour(result.rate),
        credit=dollars(cents_earned(result.rate) if result.rate else 0),
        clawback_rate=None if result.clawback_rate is None else dollars_per_hour(result.clawback_rate),
        revisions=forms.revisions(*msgspec.structs.astuple(figures.revisions)),
    )


@lru_cache(maxsize=64)
def _pairs(curve: Curve, dollars: Number, megawatts: Number) -> tuple[tuple[Decimal, Decimal], ...]:
    return tuple([(dollars(cents), megawatts(kw)) for cents, kw in curve])
