"""One facility's hour: the value of each product in each interval, and what is missing."""

from collections.abc import Iterator
from dataclasses import dataclass

from gridsettle.market.charges import ENERGY_CHARGE_OF
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_parts
from gridsettle.market.money import cents_earned, dollars, dollars_per_hour, megawatts
from gridsettle.market.numbering import HourNumber
from gridsettle.market.vocabulary import MARKET_OF, Product
from gridsettle.messages.energy import EnergyLine, MeteredInterval
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import MeteredFacility, MeteredHour, Twelve
from gridsettle.wording import lacked_for_intervals
from gridsettle_energy import rules


@dataclass(slots=True)
class Valued:
    """One product of one facility."""

    facility: str
    details: Facility
    metered: MeteredFacility
    product: Product
    price_cents: Twelve
    rates: Twelve

    @property
    def charge(self) -> str:
        return ENERGY_CHARGE_OF[self.product]

    @property
    def cents(self) -> int | None:
        """The twelve intervals added exactly, then rounded. None while any is missing."""
        return None if None in self.rates else cents_earned(sum(filter(None, self.rates)))


def value_products(facility: str, details: Facility, hour: MeteredHour) -> Iterator[Valued]:
    metered, hoep = hour.facilities[facility], [hour.hoep_cents] * INTERVALS_PER_HOUR
    for product, meter_kw in metered.meter_kw.items():
        prices = hoep if rules.pays_hourly_price(details.kind) else metered.price_cents[product]
        rates = [rules.value(p, a, details.kind, product) for p, a in zip(prices, meter_kw, strict=True)]
        yield Valued(facility, details, metered, product, prices, rates)


def describe_gaps(products: list[Valued], hour: HourNumber) -> str:
    lacking: dict[str, set[int]] = {}
    for valued in products:
        for place, rate in enumerate(valued.rates):
            if rate is None:
                lacking.setdefault(_lack(valued, place), set()).add(place + 1)
    return lacked_for_intervals(lacking, hour_parts(hour)[1])


def _lack(valued: Valued, place: int) -> str:
    if valued.metered.meter_revisions[place] is None:
        return "the meter reading"
    if valued.metered.meter_kw[valued.product][place] is None:
        return "the dispatch, which gives its reserve,"
    return "the HOEP" if rules.pays_hourly_price(valued.details.kind) else f"the {valued.product} price"


def shown_behind(valued: Valued, hour: MeteredHour) -> list[object]:
    """What a statement shows behind a line, which is nothing for one of zero. Its digest is stored."""
    if not valued.cents:
        return []
    meter_kw = valued.metered.meter_kw[valued.product]
    prices = [cents if kw else None for kw, cents in zip(meter_kw, valued.price_cents, strict=True)]
    return [valued.details.kind, valued.details.zone, meter_kw, prices, hour.methods[MARKET_OF[valued.product]]]


def supporting_data(valued: Valued, hour: MeteredHour) -> EnergyLine:
    """The supporting data of a product whose twelve intervals are all known."""
    figures = zip(
        valued.metered.meter_kw[valued.product],
        valued.price_cents,
        hour.methods[MARKET_OF[valued.product]],
        valued.rates,
        valued.metered.meter_revisions,
        strict=True,
    )
    intervals = tuple(
        MeteredInterval(
            interval=number,
            mw=megawatts(kw or 0),
            price=dollars(cents) if kw and cents is not None else None,
            method=method,
            rate=dollars_per_hour(rate or 0),
            meter_revision=revision or 0,
        )
        for number, (kw, cents, method, rate, revision) in enumerate(figures, 1)
    )
    return EnergyLine(
        facility=valued.facility,
        kind=valued.details.kind,
        zone=valued.details.zone,
        product=valued.product,
        charge=valued.charge,
        at_hourly_price=rules.pays_hourly_price(valued.details.kind),
        amount=dollars(valued.cents or 0),
        intervals=intervals,
    )
