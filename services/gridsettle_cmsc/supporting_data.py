"""Each interval's credits with all that went into them (Ch. 9, 3.5.5)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from gridsettle.messages.cmsc import Outcome
from gridsettle.messages.fields import Slot
from gridsettle.money import cents_earned, dollars, dollars_per_hour, megawatts
from gridsettle.standing import Held, content_of
from gridsettle.vocabulary import MARKET_OF
from gridsettle_cmsc import rules
from gridsettle_cmsc.facility_hour import HourTerms, Worked


def known_credits(
    facility: str, worked: Worked, registration_revision: int, terms: HourTerms
) -> Iterator[tuple[int, dict[str, Any]]]:
    """The fields of a `FacilityCredit`, with its place in the hour, for each credit that is known."""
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
            yield (
                place,
                {
                    "facility": facility,
                    "kind": details.kind,
                    "zone": details.zone,
                    "product": product,
                    "outcome": outcome,
                    "method": interval.method,
                    "schedule_copied_from": None if interval.source is None else Slot.numbered(interval.source),
                    "price": None if price is None else dollars(price),
                    "schedule_mw": _mw(m),
                    "dispatch_mw": _mw(d),
                    "meter_mw": _mw(a),
                    "reason": reason,
                    "pairs": pairs if credited else None,
                    "floor": None if floor is None else dollars(floor),
                    "rate": dollars_per_hour(rate),
                    "credit": dollars(cents_earned(rate)),
                    "clawback_rate": None if clawback is None else dollars_per_hour(clawback),
                    "revisions": {
                        "registration": registration_revision,
                        "schedule": _revision(worked.schedules[market][place]),
                        "dispatch": _revision(facts.dispatch[place]),
                        "meter": _revision(facts.meter[place]),
                        "offer": _revision(offer) if credited else None,
                        "prices": interval.revision,
                    },
                },
            )


def _mw(kw: int | None) -> Decimal | None:
    return None if kw is None else megawatts(kw)


def _revision(held: Held[Any] | None) -> int | None:
    return held[0] if held else None
