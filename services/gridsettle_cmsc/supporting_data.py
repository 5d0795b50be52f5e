"""Each interval's credits with all that went into them (Ch. 9, 3.5.5)."""

from collections.abc import Iterator

from gridsettle.messages.cmsc import FacilityCredit, InputRevisions, Outcome
from gridsettle.messages.fields import Slot
from gridsettle.money import cents_earned, dollars, dollars_per_hour, megawatts
from gridsettle.standing import content_of
from gridsettle.vocabulary import MARKET_OF
from gridsettle_cmsc import rules
from gridsettle_cmsc.facility_hour import HourTerms, Worked

_NO_RATE = dollars_per_hour(0)


def known_credits(
    facility: str, worked: Worked, registration_revision: int, terms: HourTerms
) -> Iterator[tuple[int, FacilityCredit]]:
    """Each credit that is known, with its place in the hour."""
    details, facts = worked.details, worked.facts
    for product, hour in worked.hour.products.items():
        market, offer = MARKET_OF[product], worked.hour.offers.get(product)
        pairs = tuple([(dollars(cents), megawatts(kw)) for cents, kw in content_of(offer) or ()])
        for place, interval in enumerate(terms.pricing.intervals(market)):
            if (rate := hour.credit_rates[place]) is None:
                continue
            m, d, a = hour.schedule_kw[place], hour.dispatch_kw[place], hour.meter_kw[place]
            price, reason = hour.price_cents[place], worked.hour.reasons[place]
            outcome: Outcome = "no_market_schedule"
            if m is not None and d is not None and a is not None:
                outcome = rules.outcome(m, d, a, details.kind, reason)
            credited = outcome == "credited"
            floor = worked.floors_cents.get(place) if product == "energy" else None
            clawback = worked.clawback_rates.get(place) if product == "energy" else None
            schedule, dispatch, meter = worked.schedules[market][place], facts.dispatch[place], facts.meter[place]
            revisions = InputRevisions(
                registration_revision,
                schedule[0] if schedule else None,
                dispatch[0] if dispatch else None,
                meter[0] if meter else None,
                offer[0] if offer and credited else None,
                interval.revision,
            )
            credit = FacilityCredit(
                facility=facility,
                kind=details.kind,
                zone=details.zone,
                product=product,
                outcome=outcome,
                method=interval.method,
                schedule_copied_from=None if interval.source is None else Slot.numbered(interval.source),
                price=None if price is None else dollars(price),
                schedule_mw=None if m is None else megawatts(m),
                dispatch_mw=None if d is None else megawatts(d),
                meter_mw=None if a is None else megawatts(a),
                reason=reason,
                pairs=pairs if credited else None,
                floor=None if floor is None else dollars(floor),
                rate=dollars_per_hour(rate) if rate else _NO_RATE,
                credit=dollars(rate and cents_earned(rate)),
                clawback_rate=None if clawback is None else dollars_per_hour(clawback),
                revisions=revisions,
            )
            yield place, credit
