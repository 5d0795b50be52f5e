"""What the energy service is told of a participant's hour. It keeps no facts of its own."""

from collections.abc import Iterable
from typing import NamedTuple

from gridsettle.market.vocabulary import MARKETS, PRODUCTS
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import MeteredFacility, MeteredHour
from gridsettle.participants.hours import FacilityFacts
from gridsettle.runtime.outbox import digest_of
from gridsettle_cmsc.hour_terms import HourTerms
from gridsettle_cmsc.quantities import delivered_kw, quantities_of


class ActiveFacility(NamedTuple):
    """A facility that has readings in the hour, or should have."""

    name: str
    details: Facility | None
    """None while it is not registered."""
    facts: FacilityFacts


def metered_hour(
    participant: str, active: Iterable[ActiveFacility], terms: HourTerms, provisional: Iterable[str]
) -> MeteredHour:
    pricing = terms.pricing
    metered = MeteredHour(
        participant, pricing.hour, {name: _facility(details, facts, terms) for name, details, facts in active}
    )
    if metered.facilities:
        metered.methods = {market: [interval.method for interval in pricing.intervals(market)] for market in MARKETS}
        metered.hoep_cents = hoep.cents if (hoep := pricing.hourly_price("energy")) else None
        metered.provisional = sorted(provisional)
        metered.digest = digest_of(metered)
    return metered


def _facility(details: Facility | None, facts: FacilityFacts, terms: HourTerms) -> MeteredFacility:
    if details is None:
        return MeteredFacility(None)
    holds_reserve = details.kind != "non_dispatchable_load"
    meter, dispatch = quantities_of(facts.meter), quantities_of(facts.dispatch)
    delivered = {product: delivered_kw(product, meter, dispatch) for product in PRODUCTS}
    meter_kw = {
        product: twelve
        for product, twelve in delivered.items()
        if product == "energy" or (holds_reserve and any(kw != 0 for kw in twelve))
    }
    revisions = [held.revision if held and held.content else None for held in facts.meter]
    return MeteredFacility(details, revisions, meter_kw, {p: terms.prices(p, details.zone) for p in meter_kw})
