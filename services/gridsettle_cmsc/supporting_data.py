"""Each interval's credits with all that went into them (Ch. 9, 3.5.5)."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

from gridsettle.curves import Curve
from gridsettle.messages.cmsc import FacilityCredit, InputRevisions, Outcome
from gridsettle.messages.fields import Slot
from gridsettle.money import cents_earned, dollars, dollars_per_hour, megawatts
from gridsettle.standing import content_of
from gridsettle.vocabulary import MARKET_OF
from gridsettle_cmsc import rules
from gridsettle_cmsc.facility_hour import HourTerms, Worked

Figures = tuple[Any, ...]
"""All that a `FacilityCredit` says, in cents and kW, in the order in which `as_published` takes it apart."""

_NO_RATE = dollars_per_hour(0)


def known_credits(
    facility: str, worked: Worked, registration_revision: int, terms: HourTerms
) -> Iterator[tuple[int, Figures]]:
    """Each credit that is known, with its place in the hour."""
    details, facts = worked.details, worked.facts
    for product, hour in worked.hour.products.items():
        market, offer = MARKET_OF[product], worked.hour.offers.get(product)
        about = facility, details.kind, details.zone, product
        floors, clawbacks = (worked.floors_cents, worked.clawback_rates) if product == "energy" else ({}, {})
        for place, interval in enumerate(terms.pricing.intervals(market)):
            if (rate := hour.credit_rates[place]) is None:
                continue
            m, d, a = hour.schedule_kw[place], hour.dispatch_kw[place], hour.meter_kw[place]
            reason = worked.hour.reasons[place]
            outcome: Outcome = "no_market_schedule"
            if m is not None and d is not None and a is not None:
                outcome = rules.outcome(m, d, a, details.kind, reason)
            used = offer if outcome == "credited" else None
            schedule, dispatch, meter = worked.schedules[market][place], facts.dispatch[place], facts.meter[place]
            revisions = (
                registration_revision,
                schedule[0] if schedule else None,
                dispatch[0] if dispatch else None,
                meter[0] if meter else None,
                used[0] if used else None,
                interval.revision,
            )
            pricing = interval.method, interval.source, hour.price_cents[place]
            result = outcome, floors.get(place), rate, clawbacks.get(place)
            yield place, (about, pricing, (m, d, a, reason, used and content_of(used)), result, revisions)


def as_published(figures: Figures) -> FacilityCredit:
    about, (method, source, price), (m, d, a, reason, curve), (outcome, floor, rate, clawback), revisions = figures
    facility, kind, zone, product = about
    return FacilityCredit(
        facility=facility,
        kind=kind,
        zone=zone,
        product=product,
        outcome=outcome,
        method=method,
        schedule_copied_from=None if source is None else Slot.numbered(source),
        price=None if price is None else dollars(price),
        schedule_mw=None if m is None else megawatts(m),
        dispatch_mw=None if d is None else megawatts(d),
        meter_mw=None if a is None else megawatts(a),
        reason=reason,
        pairs=None if curve is None else _pairs(curve),
        floor=None if floor is None else dollars(floor),
        rate=dollars_per_hour(rate) if rate else _NO_RATE,
        credit=dollars(rate and cents_earned(rate)),
        clawback_rate=None if clawback is None else dollars_per_hour(clawback),
        revisions=InputRevisions(*revisions),
    )


@lru_cache(maxsize=64)
def _pairs(curve: Curve) -> tuple[tuple[Decimal, Decimal], ...]:
    return tuple([(dollars(cents), megawatts(kw)) for cents, kw in curve])
