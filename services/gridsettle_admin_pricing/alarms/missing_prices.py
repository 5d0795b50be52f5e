"""The administered intervals that have ended and have no price: what each lacks, or lawfully waits for."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from gridsettle.market.market_time import slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.vocabulary import COPY_METHODS, PRODUCTS_OF, Product
from gridsettle.messages.internal.pricing import UNKNOWN_METHOD, HourPricing, IntervalPricing
from gridsettle.runtime.store import Cell, Store, Table
from gridsettle.wording import timed_slot
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import Timeline, last_priced, title_of

_Key = TypeVar("_Key")
_WAITS_FOR_ITS_METHOD = "the event's end, or more of its intervals, to tell whether they are copied back or averaged"


class MissingPrice(NamedTuple):
    """One product's missing price in one interval."""

    administration: str
    product: Product
    slot: SlotNumber
    like_hours: tuple[HourNumber, ...] = ()
    """Those that its average lacks."""
    source: SlotNumber | None = None
    """The interval whose calculated price it needs. Under the market software's prices, that is itself."""
    waits_for: str = ""
    """Empty once nothing but missing data stands in its way."""


@dataclass(slots=True)
class MissingTotal:
    """All of one product's missing prices in one event or suspension. Each dict counts those that name its key."""

    lacking: RangeSet[SlotNumber] = field(default_factory=RangeSet)
    like_hours: dict[HourNumber, int] = field(default_factory=dict)
    copied: dict[SlotNumber, int] = field(default_factory=dict)
    uncalculated: RangeSet[SlotNumber] = field(default_factory=RangeSet)
    waiting: RangeSet[SlotNumber] = field(default_factory=RangeSet)
    waits_for: dict[str, int] = field(default_factory=dict)

    def count(self, missing: MissingPrice, present: bool = True) -> None:
        if missing.waits_for:
            self.waiting.set(missing.slot, present)
            _tally(self.waits_for, missing.waits_for, present)
            return
        self.lacking.set(missing.slot, present)
        for hour in missing.like_hours:
            _tally(self.like_hours, hour, present)
        if missing.source == missing.slot:
            self.uncalculated.set(missing.slot, present)
        elif missing.source is not None:
            _tally(self.copied, missing.source, present)


def _tally(counts: dict[_Key, int], key: _Key, present: bool) -> None:
    counts[key] = counts.get(key, 0) + (1 if present else -1)
    if not counts[key]:
        del counts[key]


def missing_in(
    pricing: HourPricing, pricer: HourPricer, timeline: Timeline, clock_slot: SlotNumber, not_yet_due: SlotNumber
) -> Iterator[MissingPrice]:
    """`not_yet_due` is the first interval whose calculated prices may still come in time (Ch. 7, 6.4.1)."""
    for market, intervals in pricing.markets.items():
        for slot, interval in zip(slots_of(pricing.hour), intervals, strict=True):
            administration = timeline.deciding(market, slot) if interval.period and slot < clock_slot else None
            if administration is None or slot > last_priced(administration):
                continue
            source = slot if interval.method == "market_software" else interval.source
            for product in PRODUCTS_OF[market]:
                if interval.price_cents(product) is None:
                    lacking = pricer.lacking_like_hours.get(product, ()) if interval.averaged else ()
                    waits_for = _awaited(interval, source, not_yet_due)
                    yield MissingPrice(title_of(administration), product, slot, lacking, source, waits_for)


def _awaited(interval: IntervalPricing, source: SlotNumber | None, not_yet_due: SlotNumber) -> str:
    if interval.lacks == UNKNOWN_METHOD:
        return _WAITS_FOR_ITS_METHOD
    if source is None:
        return interval.lacks if interval.method in COPY_METHODS else ""
    return f"the calculated prices of {timed_slot(source)}, which are not due yet" if source >= not_yet_due else ""


_Sums = dict[str, dict[Product, MissingTotal]]


class MissingPrices:
    """The totals are stored as one entry, so that an alarm about old hours is shown without reading those hours."""

    def __init__(self, store: Store) -> None:
        self._by_hour: Table[HourNumber, list[MissingPrice]] = store.table("gaps", list[MissingPrice])
        self._hours: Cell[RangeSet[HourNumber]] = store.cell("hours-with-gaps", RangeSet[HourNumber], RangeSet)
        self._sums = store.cell("shortfalls", _Sums, _Sums)
        self._awaited = store.cell("awaited-sources", dict[HourNumber, SlotNumber], dict[HourNumber, SlotNumber])

    @property
    def by_administration(self) -> _Sums:
        return self._sums.get()

    def of(self, hour: HourNumber) -> list[MissingPrice]:
        return (self._by_hour.get(hour) or []) if hour in self._hours.get() else []

    def hours_falling_due(self, not_yet_due: SlotNumber) -> list[HourNumber]:
        """Those that waited for calculated prices which are now overdue."""
        return [hour for hour, source in self._awaited.get().items() if source < not_yet_due]

    def replace(self, hour: HourNumber, now_missing: list[MissingPrice]) -> set[str]:
        """Gives the events and suspensions whose missing prices have changed."""
        before = self.of(hour)
        if now_missing == before:
            return set()
        self._by_hour.put(hour, now_missing or None)
        self._hours.edit().set(hour, bool(now_missing))
        self._awaited.edit().pop(hour, None)
        if sources := [missing.source for missing in now_missing if missing.waits_for and missing.source is not None]:
            self._awaited.edit()[hour] = min(sources)
        sums = self._sums.edit()
        for listed, present in ((before, False), (now_missing, True)):
            for missing in listed:
                by_product = sums.setdefault(missing.administration, {})
                by_product.setdefault(missing.product, MissingTotal()).count(missing, present)
        changed = {missing.administration for missing in {*before} ^ {*now_missing}}
        for title in changed:
            sums[title] = {product: each for product, each in sums[title].items() if each != MissingTotal()}
            if not sums[title]:
                del sums[title]
        return changed
