"""One facility's hour: its facts laid out by product and interval, and the credits that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gridsettle.curves import Curve, in_price_order, is_bid
from gridsettle.market_time import INTERVALS_PER_HOUR, slots_of
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.messages.internal.settled import FacilityHour, ProductHour, Twelve
from gridsettle.money import parse_kw
from gridsettle.participant_hours import FacilityFacts, Series, source_hours
from gridsettle.rulebook import Rulebook
from gridsettle.standing import Held, content_of
from gridsettle.vocabulary import MARKET_OF, MARKETS, PRODUCTS, DispatchReason, Market, Product
from gridsettle_cmsc import rules

_PLACES = range(INTERVALS_PER_HOUR)
_MISSING = (None,) * (len(PRODUCTS) + 1)


class HourTerms:
    """What is the same for every facility in an hour."""

    def __init__(self, pricing: HourPricing, rulebook: Rulebook) -> None:
        self.pricing = pricing
        self.floors = [rulebook.floor_at(slot) for slot in slots_of(pricing.hour)]
        self.clawback_threshold_kw = parse_kw(rulebook.clawback_threshold_mw)
        self.averaged = {market: [i.averaged for i in pricing.intervals(market)] for market in MARKETS}
        sources = {market: pricing.schedule_slots(market) for market in MARKETS}
        self.own_schedule = {market: sources[market] == list(slots_of(pricing.hour)) for market in MARKETS}
        self.markets_differ = sources["energy"] != sources["reserve"]
        self.source_hours = source_hours(pricing) - {pricing.hour}
        self._prices: dict[tuple[Product, str], Twelve] = {}

    def prices(self, product: Product, zone: str) -> Twelve:
        if (product, zone) not in self._prices:
            intervals = self.pricing.intervals(MARKET_OF[product])
            self._prices[product, zone] = [interval.price_cents(product, zone) for interval in intervals]
        return self._prices[product, zone]


@dataclass(slots=True)
class Worked:
    """A facility's hour, with what only CMSC's own reports need."""

    details: Facility
    facts: FacilityFacts
    schedules: dict[Market, Series]
    hour: FacilityHour
    floors_cents: dict[int, int] = field(default_factory=dict)
    """By place in the hour, for energy, where the floor was applied or will be clawed back to."""
    clawback_rates: dict[int, int] = field(default_factory=dict)


def work_out(details: Facility, facts: FacilityFacts, schedules: dict[Market, Series], terms: HourTerms) -> Worked:
    dispatch, meter, energy_schedule = _columns(facts.dispatch), _columns(facts.meter), _columns(schedules["energy"])
    reserve_schedule = _columns(schedules["reserve"]) if terms.markets_differ else energy_schedule
    offers = {product: _usable(held, is_bid(details.kind, product)) for product, held in facts.offers.items()}
    worked = Worked(details, facts, schedules, FacilityHour(details, offers, facts.guarantee_cents, list(dispatch[-1])))
    for place, product in enumerate(PRODUCTS):
        m, d, a = (reserve_schedule if place else energy_schedule)[place], dispatch[place], meter[place]
        if place:
            # Where the markets are priced apart, energy's being complete says nothing about reserve.
            if not (product in offers or any(m) or any(d) or any(a) or terms.markets_differ):
                continue
            a = _allocated(a, d, meter[0])
        hour = worked.hour.products[product] = ProductHour(
            list(m), list(d), list(a), terms.prices(product, details.zone), []
        )
        hour.credit_rates = _credits(worked, product, hour, dispatch[-1], terms)
    return worked


def metered_kw(facts: FacilityFacts) -> dict[Product, Twelve]:
    """A, for every product."""
    (energy, *reserve, _), (_, *dispatched, _) = _columns(facts.meter), _columns(facts.dispatch)
    allocated = [_allocated(a, d, energy) for a, d in zip(reserve, dispatched, strict=True)]
    return dict(zip(PRODUCTS, [list(energy), *allocated], strict=True))


def _allocated(read: Sequence[int | None], dispatched: Sequence[int | None], energy: Sequence[int | None]) -> Twelve:
    """Reserve is allocated, not metered: a class that a reading leaves out equals its dispatch."""
    return [d if a is None and e is not None else a for a, d, e in zip(read, dispatched, energy, strict=True)]


def _columns(series: Series) -> list[Sequence[Any]]:
    """Twelve values for each product, then twelve reasons."""
    return list(zip(*[(held and held[1]) or _MISSING for held in series], strict=True))


def _usable(held: Held[Curve], bid: bool) -> Held[Curve]:
    revision, curve = held
    return held if curve is None or in_price_order(curve, bid) else (revision, None)


def _credits(
    worked: Worked, product: Product, hour: ProductHour, reasons: Sequence[DispatchReason | None], terms: HourTerms
) -> Twelve:
    kind = worked.details.kind
    curve = content_of(worked.hour.offers.get(product))
    rates: Twelve = [0] * INTERVALS_PER_HOUR
    averaged = terms.averaged[MARKET_OF[product]]
    for place, m, d, a in zip(_PLACES, hour.schedule_kw, hour.dispatch_kw, hour.meter_kw, strict=True):
        if m is None or d is None or a is None:
            rates[place] = 0 if averaged[place] else None  # An average has no M, and no credit (8.4A.7).
        elif d != m and rules.outcome(m, d, a, kind, reasons[place]) == "credited":
            price = hour.price_cents[place]
            if price is None or curve is None:
                rates[place] = None
            else:
                rates[place] = _credit(worked, product, place, (m, d, a, price), curve, terms)
    return rates


def _credit(
    worked: Worked, product: Product, place: int, figures: tuple[int, int, int, int], curve: Curve, terms: HourTerms
) -> int:
    """On the floored offer (3.5.6), or as offered with the difference noted for the clawback (3.5.7)."""
    m, d, a, price = figures
    kind, treatment = worked.details.kind, terms.floors[place]
    bid, floor = is_bid(kind, product), rules.offer_floor(kind, worked.details.zone, product, price, curve)
    clawed_back = treatment == "clawed_back" and rules.is_clawed_back(m, d, a, terms.clawback_threshold_kw)
    if floor is None or not (treatment == "applied" or clawed_back):
        return rules.lost_profit(m, d, a, price, curve, bid)
    worked.floors_cents[place] = floor
    floored = rules.lost_profit(m, d, a, price, rules.floored(curve, floor), bid)
    if not clawed_back:
        return floored
    paid = rules.lost_profit(m, d, a, price, curve, bid)
    worked.clawback_rates[place] = floored - paid
    return paid
