"""One facility's hour: its facts laid out by product and interval, and the credits that follow from them."""

from dataclasses import dataclass, field

from gridsettle.market.curves import Curve, in_price_order, is_bid
from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.revisions import Held, content_of
from gridsettle.market.vocabulary import MARKET_OF, PRODUCTS, Market, Product
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import FacilityHour, ProductHour, Twelve
from gridsettle.participants.hours import FacilityFacts, Series
from gridsettle_cmsc import rules
from gridsettle_cmsc.hour_terms import HourTerms
from gridsettle_cmsc.quantities import delivered_kw, quantities_of


@dataclass(slots=True)
class CreditedHour:
    """One facility's credits for an hour, with the facts that they follow from."""

    details: Facility
    facts: FacilityFacts
    schedules: dict[Market, Series]
    settled: FacilityHour
    """The part that the services after CMSC are told."""
    floors_cents: dict[int, int] = field(default_factory=dict)
    """By interval, from 0: the floor that the energy offer was raised to, or will be by the clawback."""
    clawback_rates: dict[int, int] = field(default_factory=dict)
    """By interval, from 0: what the clawback will add to the energy credit."""


def work_out(
    details: Facility, facts: FacilityFacts, schedules: dict[Market, Series], terms: HourTerms
) -> CreditedHour:
    dispatch, meter = quantities_of(facts.dispatch), quantities_of(facts.meter)
    energy_schedule = quantities_of(schedules["energy"])
    reserve_schedule = quantities_of(schedules["reserve"]) if terms.markets_differ else energy_schedule
    offers = {product: _usable(offer, is_bid(details.kind, product)) for product, offer in facts.offers.items()}
    settled = FacilityHour(details, offers, facts.guarantee_cents, list(dispatch.reasons))
    credited = CreditedHour(details, facts, schedules, settled)
    for product in PRODUCTS:
        is_energy = product == "energy"
        schedule_kw = (energy_schedule if is_energy else reserve_schedule).kw[product]
        dispatch_kw = dispatch.kw[product]
        takes_part = is_energy or product in offers or any(schedule_kw) or any(dispatch_kw) or any(meter.kw[product])
        # Where the markets are priced apart, a complete energy schedule does not show that it held no reserve.
        if takes_part or terms.markets_differ:
            hour = settled.products[product] = ProductHour(
                schedule_kw=list(schedule_kw),
                dispatch_kw=list(dispatch_kw),
                meter_kw=delivered_kw(product, meter, dispatch),
                price_cents=terms.prices(product, details.zone),
                credit_rates=[],
            )
            hour.credit_rates = _credit_rates(credited, product, hour, terms)
    return credited


def _usable(offer: Held[Curve], bid: bool) -> Held[Curve]:
    """A curve whose prices run the wrong way for the facility counts as missing, like one that is in conflict."""
    return offer if offer.content is None or in_price_order(offer.content, bid) else Held(offer.revision, None)


def _credit_rates(credited: CreditedHour, product: Product, hour: ProductHour, terms: HourTerms) -> Twelve:
    """Each interval's credit. It is None where something that it needs is missing."""
    kind, reasons = credited.details.kind, credited.settled.reasons
    curve = content_of(credited.settled.offers.get(product))
    is_averaged = terms.averaged[MARKET_OF[product]]
    rates: Twelve = [0] * INTERVALS_PER_HOUR
    for index, (m, d, a) in enumerate(zip(hour.schedule_kw, hour.dispatch_kw, hour.meter_kw, strict=True)):
        if m is None or d is None or a is None:
            rates[index] = 0 if is_averaged[index] else None  # An average has no M, and no credit (8.4A.7).
        elif d != m and rules.outcome(m, d, a, kind, reasons[index]) == "credited":
            price_cents = hour.price_cents[index]
            if price_cents is None or curve is None:
                rates[index] = None
            else:
                rates[index] = _credit_rate(credited, product, index, m, d, a, price_cents, curve, terms)
    return rates


def _credit_rate(
    credited: CreditedHour,
    product: Product,
    index: int,
    m: int,
    d: int,
    a: int,
    price_cents: int,
    curve: Curve,
    terms: HourTerms,
) -> int:
    """On the floored offer (3.5.6), or else as offered, with the difference noted for the clawback (3.5.7)."""
    details, treatment = credited.details, terms.floors[index]
    bid = is_bid(details.kind, product)
    floor_cents = rules.offer_floor(details.kind, details.zone, product, price_cents, curve)
    is_clawed_back = treatment == "clawed_back" and rules.is_clawed_back(m, d, a, terms.clawback_threshold_kw)
    if floor_cents is None or not (treatment == "applied" or is_clawed_back):
        return rules.lost_profit(m, d, a, price_cents, curve, bid)
    credited.floors_cents[index] = floor_cents
    on_the_floored_offer = rules.lost_profit(m, d, a, price_cents, rules.floored(curve, floor_cents), bid)
    if not is_clawed_back:
        return on_the_floored_offer
    as_offered = rules.lost_profit(m, d, a, price_cents, curve, bid)
    credited.clawback_rates[index] = on_the_floored_offer - as_offered
    return as_offered
