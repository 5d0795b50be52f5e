"""Checks a fact against the rulebook's limits, and turns it into whole cents and kW."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import msgspec

from gridsettle.market.curves import Curve, in_price_order, quantities_never_fall
from gridsettle.market.market_time import hour_number, slot_number
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.vocabulary import DispatchReason, Product
from gridsettle.messages import facts
from gridsettle.messages.commands import Command
from gridsettle.messages.internal import checked
from gridsettle.messages.parsing import Malformed
from gridsettle.messages.pydantic_patches import quick_maker
from gridsettle.rulebook import Rulebook
from gridsettle_intake import plain_facts
from gridsettle_intake.plain_facts import CENTS, KW

MOST_PRICE_BYTES = 500_000
"""Of one interval. An hour's twelve travel in one Kafka record."""

_Quantities = facts.IntervalQuantities | plain_facts.Quantities
_make_levels = quick_maker(checked.Levels)


class FactChecker:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        self._limit_cents = to_cents(rulebook.price_limit)
        self._checks: dict[type, Callable[[Any, checked.Origin], checked.CheckedFact]] = {
            facts.PricesCalculated: self._prices,
            facts.HourlyPricesLoaded: self._hourly_prices,
            facts.FacilityRegistered: self._registration,
            facts.OfferSubmitted: self._offer,
            facts.ScheduleIssued: _schedule,
            facts.DispatchIssued: _dispatch,
            facts.MeterRead: _meter,
            facts.GuaranteeAssessed: _guarantee,
            plain_facts.Offer: self._offer,
            plain_facts.Schedule: _schedule,
            plain_facts.Dispatch: _dispatch,
            plain_facts.Meter: _meter,
        }

    def check(self, fact: facts.Fact, origin: checked.Origin) -> checked.CheckedFact:
        try:
            found = self._checks[type(fact)](fact, origin)
        except ValueError as error:
            raise Malformed(str(error), of_type=fact.model_dump(include={"type"})["type"]) from None
        return checked.retraction_of(found) if fact.retracted else found

    def check_if_plain(self, value: bytes | None, origin: checked.Origin) -> checked.CheckedFact | None:
        """A quicker way to what `parse_message` and `check` give. None where it is for them to judge."""
        if not value or (fact := plain_facts.plain_fact(value)) is None:
            return None
        try:
            found = self._checks[type(fact)](fact, origin)
        except ValueError:
            return None
        return checked.retraction_of(found) if fact.retracted else found

    def check_command(self, command: Command) -> None:
        try:
            for place, price in command.energy_prices():
                self._cents(price, "energy", place)
        except ValueError as error:
            raise Malformed(str(error), command.id, of_type=command.type) from None

    def _prices(self, fact: facts.PricesCalculated, origin: checked.Origin) -> checked.CalculatedPrices:
        prices: checked.ZonalPrices = {}
        for zone, by_product in fact.prices.items():
            self._check_zone(zone, "prices")
            for product, price in by_product.items():
                prices.setdefault(product, {})[zone] = self._cents(price, product, f"prices.{zone}.{product}")
        if (size := len(msgspec.json.encode(prices))) > MOST_PRICE_BYTES:
            raise ValueError(
                f"prices: they take {size:,} bytes, with a zone's name counted for each of its products, "
                f"and the limit is {MOST_PRICE_BYTES:,}"
            )
        slot = slot_number(fact.date, fact.hour, fact.interval)
        return checked.CalculatedPrices(slot, prices, tuple(sorted(set(fact.administered))), fact.revision, origin)

    def _hourly_prices(self, fact: facts.HourlyPricesLoaded, origin: checked.Origin) -> checked.LoadedPrices:
        cents: dict[Product, int | None] = {
            product: self._cents(price, product, f"prices.{product}") for product, price in fact.prices.items()
        }
        return checked.LoadedPrices(hour_number(fact.date, fact.hour), cents, fact.administered, fact.revision, origin)

    def _registration(self, fact: facts.FacilityRegistered, origin: checked.Origin) -> checked.Registration:
        self._check_zone(fact.zone, "zone")
        capacity, ramp_up, ramp_down = (
            None if mw is None else KW[mw]
            for mw in (fact.capacity_mw, fact.ramp_up_mw_per_minute, fact.ramp_down_mw_per_minute)
        )
        details = checked.Facility(fact.kind, fact.zone, fact.energy_limited, capacity, ramp_up, ramp_down, fact.until)
        from_day = fact.from_ or dt.date.min
        return checked.Registration(fact.participant, fact.facility, from_day, details, fact.revision, origin)

    def _offer(self, fact: facts.OfferSubmitted | plain_facts.Offer, origin: checked.Origin) -> checked.Offer:
        energy = fact.product == "energy"
        most = self._rulebook.most_energy_pairs if energy else self._rulebook.most_reserve_pairs
        curve = tuple([(CENTS[price], KW[mw]) for price, mw in fact.pairs])
        # A first pair at 0 MW only marks where the curve starts.
        if len(curve) > most and len(curve) - _starts_at_zero(curve) > most:
            raise ValueError(f"pairs: there are {len(curve)}, and {fact.product} allows {most}")
        if not quantities_never_fall(curve):
            raise ValueError("pairs: MW is cumulative, so it may not fall")
        # Whether energy is offered or bid depends on a registration that may not have arrived: CMSC checks that.
        if not (in_price_order(curve, bid=False) or (energy and in_price_order(curve, bid=True))):
            raise ValueError("pairs: an offer's prices may not fall, nor a bid's rise")
        for price, _ in fact.pairs[:1] + fact.pairs[-1:]:
            self._cents(price, fact.product, "pairs")
        hour = hour_number(fact.date, fact.hour)
        return checked.Offer(fact.participant, fact.facility, hour, fact.product, curve, fact.revision, origin)

    def _cents(self, price: str, product: Product, place: str) -> int:
        cents, lowest = CENTS[price], -self._limit_cents if product == "energy" else 0
        if not lowest <= cents <= self._limit_cents:
            raise ValueError(f"{place}: {price} is outside {dollars(lowest)} to {dollars(self._limit_cents)}")
        return cents

    def _check_zone(self, zone: str, place: str) -> None:
        if zone not in self._rulebook.zones:
            raise ValueError(f"{place}: the zone {zone!r} is not in the rulebook")


def _starts_at_zero(curve: Curve) -> bool:
    _, first_kw = curve[0]
    return first_kw == 0


def _readings(
    series: checked.SeriesName, fact: _Quantities, origin: checked.Origin, reasons: dict[str, DispatchReason] | None
) -> checked.Readings:
    left_out = None if series == "meter" else 0
    levels: dict[str, checked.Levels | None] = {}
    for facility, mw in fact.mw.items():
        if "energy" not in mw and series == "meter":
            raise ValueError(f"mw.{facility}: a meter reading must give energy")
        energy_kw = KW[mw["energy"]] if "energy" in mw else 0
        reserve_10s_kw = KW[mw["10S"]] if "10S" in mw else left_out
        reserve_10n_kw = KW[mw["10N"]] if "10N" in mw else left_out
        reserve_30r_kw = KW[mw["30R"]] if "30R" in mw else left_out
        reason = reasons.get(facility) if reasons else None
        levels[facility] = _make_levels((energy_kw, reserve_10s_kw, reserve_10n_kw, reserve_30r_kw, reason))
    slot = slot_number(fact.date, fact.hour, fact.interval)
    return checked.Readings(series, fact.participant, slot, levels, fact.revision, origin)


def _schedule(fact: _Quantities, origin: checked.Origin) -> checked.Readings:
    return _readings("schedule", fact, origin, None)


def _dispatch(fact: facts.DispatchIssued | plain_facts.Dispatch, origin: checked.Origin) -> checked.Readings:
    for facility in fact.reasons or ():
        if facility not in fact.mw:
            raise ValueError(f"reasons: {facility!r} has no dispatch in mw")
    return _readings("dispatch", fact, origin, fact.reasons)


def _meter(fact: _Quantities, origin: checked.Origin) -> checked.Readings:
    return _readings("meter", fact, origin, None)


def _guarantee(fact: facts.GuaranteeAssessed, origin: checked.Origin) -> checked.Guarantee:
    hour = hour_number(fact.date, fact.hour)
    return checked.Guarantee(fact.participant, fact.facility, hour, to_cents(fact.amount), fact.revision, origin)
