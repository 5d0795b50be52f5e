"""What the energy service is told of a participant's hour. It keeps no facts of its own."""

from collections.abc import Iterable

from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import MeteredFacility, MeteredHour
from gridsettle.participant_hours import FacilityFacts
from gridsettle.runtime.outbox import digest_of
from gridsettle.standing import content_of
from gridsettle.vocabulary import MARKETS
from gridsettle_cmsc.facility_hour import HourTerms, metered_kw

Active = tuple[str, Facility | None, FacilityFacts]
"""A facility that has, or should have, readings in the hour: its name, its registration and its facts."""


def metered_hour(participant: str, active: Iterable[Active], terms: HourTerms) -> MeteredHour:
    pricing = terms.pricing
    metered = MeteredHour(
        participant, pricing.hour, {name: _facility(details, facts, terms) for name, details, facts in active}
    )
    if metered.facilities:
        metered.methods = {market: [interval.method for interval in pricing.intervals(market)] for market in MARKETS}
        metered.hoep_cents = hoep.cents if (hoep := pricing.hourly_price("energy")) else None
        metered.digest = digest_of(metered)
    return metered


def _facility(details: Facility | None, facts: FacilityFacts, terms: HourTerms) -> MeteredFacility:
    if details is None:
        return MeteredFacility(None)
    holds_reserve = details.kind != "non_dispatchable_load"
    meter_kw = {
        product: twelve
        for product, twelve in metered_kw(facts).items()
        if product == "energy" or (holds_reserve and any(kw != 0 for kw in twelve))
    }
    revisions = [held[0] if held and content_of(held) else None for held in facts.meter]
    return MeteredFacility(details, revisions, meter_kw, {p: terms.prices(p, details.zone) for p in meter_kw})
