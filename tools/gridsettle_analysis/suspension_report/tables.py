"""The figures of a suspension's report: its notices, the prices applied, compliance with dispatch, and amounts."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.market.exact import rounded_cents, to_kw, to_rate
from gridsettle.market.market_time import INTERVAL, INTERVALS_PER_DAY, day_of, hour_of, start_of
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import SlotNumber, from_until
from gridsettle.market.vocabulary import MARKET_OF, PRODUCTS, Product
from gridsettle.messages.suspension import AUTHORITIES, TimelineEntry
from gridsettle.rulebook import Rulebook
from gridsettle.wording import counted, words
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED
from gridsettle_claims.rules import complied

_MOST_HOURS_LISTED = 48


class PriceRow(NamedTuple):
    span: str
    pricing: str
    intervals: int
    prices: list[str]


@dataclass
class Compliance:
    participant: str
    facility: str
    assessed: int = 0
    outside: int = 0
    widest_mw: Decimal = Decimal(0)
    """Meter less dispatch, where it was furthest outside the tolerance."""
    widest_slot: SlotNumber | None = None


class Amounts(NamedTuple):
    cmsc: Decimal
    claims: Decimal
    measures: Decimal
    total: Decimal


def addressees(evidence: Evidence, entry: TimelineEntry) -> str:
    """Each audience of a step's notice, and how far the notifier has got with it."""
    return "; ".join(f"{audience}: {_delivery(evidence, entry, audience)}" for audience in entry.audiences)


def unreached_authorities(evidence: Evidence) -> list[str]:
    """13.2.2: those to whom a notice was issued, of which no delivery is on record."""
    reached = {d.audience for d in evidence.deliveries if (d.kind, d.status) == ("authorities_notified", "delivered")}
    return [each for each in AUTHORITIES if each in evidence.suspension.notified and each not in reached]


def _delivery(evidence: Evidence, entry: TimelineEntry, audience: str) -> str:
    about = entry.kind, entry.command_id, audience
    statuses = [d.status for d in evidence.deliveries if d.destination and (d.kind, d.reference, d.audience) == about]
    if not (arrived := statuses.count("delivered")):
        return "no delivery on record"
    return f"delivered to {arrived} of {counted(len(statuses), 'destination')}"


def products(evidence: Evidence) -> list[Product]:
    return [product for product in PRODUCTS if MARKET_OF[product] in evidence.suspension.markets]


def price_rows(evidence: Evidence) -> Iterator[PriceRow]:
    """A row for each hour and way of pricing; in a long suspension, for each day. What is too late to price has one."""
    unit = hour_of if len(evidence.hours) <= _MOST_HOURS_LISTED else day_of
    start, stop = evidence.slots.start, evidence.slots.stop
    limit = min(stop, start + MOST_DAYS_PRICED * INTERVALS_PER_DAY)
    for (_, pricing), group in groupby(
        from_until(start, limit), key=lambda slot: (unit(slot), _pricing(evidence, slot))
    ):
        slots = list(group)
        until = f"{start_of(slots[-1]) + INTERVAL:%H:%M}".replace("00:00", "24:00")
        prices = [_price_range(evidence, slots, len(slots), product) for product in products(evidence)]
        yield PriceRow(f"{start_of(slots[0]):%Y-%m-%d %H:%M}-{until}", pricing, len(slots), prices)
    if limit < stop:
        slots = sorted({slot for slot, _ in evidence.prices if slot >= limit})
        prices = [_price_range(evidence, slots, stop - limit, product) for product in products(evidence)]
        yield PriceRow(
            f"From {start_of(limit):%Y-%m-%d %H:%M}", f"Beyond {MOST_DAYS_PRICED} days", stop - limit, prices
        )


def _pricing(evidence: Evidence, slot: SlotNumber) -> str:
    """Under the market software, an event decides the prices of its own intervals and markets."""
    pricing = next(phase.pricing for phase in reversed(evidence.suspension.phases) if phase.first.number <= slot)
    markets_of: defaultdict[str, list[str]] = defaultdict(list)
    for market in evidence.suspension.markets:
        method, event = evidence.priced_by.get((slot, market), (None, None))
        is_events = pricing == "market_software" and method not in (None, pricing)
        markets_of[f"{words(method)} in event {event}" if is_events else words(pricing)].append(market)
    return "; ".join(how if len(markets_of) == 1 else f"{how} ({markets[0]})" for how, markets in markets_of.items())


def _price_range(evidence: Evidence, slots: list[SlotNumber], intervals: int, product: Product) -> str:
    found = (evidence.prices.get((slot, MARKET_OF[product]), {}).get(product) for slot in slots)
    prices = [price for price in found if price is not None]
    if not prices:
        return "no price yet"
    low, high, missing = min(prices), max(prices), intervals - len(prices)
    return (
        f"{low:,}" + (f" to {high:,}" if high != low else "") + (f" ({missing} with no price yet)" if missing else "")
    )


def compliance(evidence: Evidence, rulebook: Rulebook) -> list[Compliance]:
    """Each facility's metered energy against its dispatch (13.6.1), within the tolerance that claims use."""
    found: dict[tuple[str, str], Compliance] = {}
    for (participant, slot), interval in sorted(evidence.intervals.items()):
        for facility, dispatch, meter in interval.conduct:
            row = found.setdefault((participant, facility), Compliance(participant, facility))
            if dispatch is None or meter is None:
                continue
            row.assessed += 1
            if not complied(to_kw(dispatch), to_kw(meter), rulebook):
                row.outside += 1
                if abs(meter - dispatch) > abs(row.widest_mw):
                    row.widest_mw, row.widest_slot = meter - dispatch, slot
    return [found[key] for key in sorted(found)]


def amounts(evidence: Evidence) -> dict[str, Amounts]:
    """By participant, leaving out those with none."""
    rates: defaultdict[str, Decimal] = defaultdict(Decimal)
    claims: Counter[str] = Counter()
    measures: Counter[str] = Counter()
    for (participant, _), interval in evidence.intervals.items():
        rates[participant] += interval.cmsc_rate
    for line in evidence.claim_lines:
        claims[line.participant] += to_cents(line.amount)
    for measure in evidence.measures:
        measures[measure.participant] += to_cents(measure.awarded or Decimal(0))
    cents = {
        name: (rounded_cents(to_rate(rates[name])), claims[name], measures[name])
        for name in {*rates, *claims, *measures}
    }
    return {name: Amounts(*map(dollars, (*parts, sum(parts)))) for name, parts in sorted(cents.items()) if any(parts)}


def totals(by_participant: dict[str, Amounts]) -> Amounts:
    return Amounts(*(sum((row[n] for row in by_participant.values()), dollars(0)) for n in range(len(Amounts._fields))))
