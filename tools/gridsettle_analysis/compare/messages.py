"""Incoming messages in one spelling, so that two can be compared and shown."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.messages import facts
from gridsettle.messages.commands import Command
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.runtime.records import Record
from gridsettle_analysis.explain.figures import curve, mw, number

_LONGEST_COMMAND = 160


class About(NamedTuple):
    """A fact's subject."""

    type: str
    participant: str = ""
    facility: str = ""
    date: str = ""
    hour: int = 0
    interval: int = 0
    product: str = ""


def parsed(record: Record) -> facts.Fact | Command | None:
    try:
        return parse_message(record.value)
    except Malformed:
        return None


def described(command: Command) -> str:
    fields = command.model_dump(mode="json", exclude={"type", "id", "at", "sender", "version"}, exclude_defaults=True)
    listed = ", ".join(f"{k} {'/'.join(map(str, v.values())) if isinstance(v, dict) else v}" for k, v in fields.items())
    listed = listed if len(listed) <= _LONGEST_COMMAND else f"{listed[:_LONGEST_COMMAND]}..."
    return f"{command.type} of {command.at:%Y-%m-%d %H:%M}" + (f" ({listed})" if listed else "")


def contents(fact: Any) -> Iterator[tuple[About, str]]:
    about = About(**{name: value for name, value in fact.model_dump(mode="json").items() if name in About._fields})
    if isinstance(fact, facts.IntervalQuantities):
        reasons = getattr(fact, "reasons", None) or {}
        for facility, levels in fact.mw.items():
            given = {p: v for p, v in levels.items() if Decimal(v) or isinstance(fact, facts.MeterRead)}
            parts = [f"{product} {mw(Decimal(given[product]))} MW" for product in sorted(given)] or ["0 MW"]
            yield about._replace(facility=facility), ", ".join(filter(None, [*parts, reasons.get(facility)]))
    elif isinstance(fact, facts.PricesCalculated):
        for zone, prices in fact.prices.items():
            for product, price in prices.items():
                yield about._replace(facility=zone, product=product), _price(price, bool(fact.administered))
    elif isinstance(fact, facts.HourlyPricesLoaded):
        yield from ((about._replace(product=p), _price(price, fact.administered)) for p, price in fact.prices.items())
    elif isinstance(fact, facts.OfferSubmitted):
        yield about, curve([(Decimal(price), Decimal(up_to)) for price, up_to in fact.pairs])
    elif isinstance(fact, facts.FacilityRegistered):
        limited, until = (
            ", energy limited" if fact.energy_limited else "",
            f" until {fact.until}" if fact.until else "",
        )
        yield about._replace(date=str(fact.from_ or "")), f"{fact.kind} in {fact.zone}{limited}{until}"
    else:
        yield about, number(fact.amount)


def _price(text: str, administered: bool) -> str:
    return number(Decimal(text)) + (", administered" if administered else "")
