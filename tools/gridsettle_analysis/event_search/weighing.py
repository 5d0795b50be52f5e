"""Sets a guessed event or suspension against the published prices, laid out and averaged by the service's own rules."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_HOUR, day_of, hour_of, slots_of
from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_to
from gridsettle.market.vocabulary import MARKETS, ONTARIO, PRODUCTS_OF, Market, Method, Product
from gridsettle.messages.internal.pricing import Administration, PricingFrom
from gridsettle.rulebook import Rulebook
from gridsettle_admin_pricing.copy_source import copy_source
from gridsettle_admin_pricing.event_rules import method_in_event
from gridsettle_admin_pricing.like_hours import like_hours
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION, Timeline
from gridsettle_analysis.event_search import chance
from gridsettle_analysis.event_search.published import Cents, Prices, Published, in_ontario

TOLERANCE_CENTS = 1
"""The operator's averaged reserve prices of 2018-07-05 are up to this far from ours."""
TELLING_BITS = 3
"""An hour with fewer equals its average too easily to show where something began or ended."""
_SCALE_OF_A_SECOND_COPY = 128
"""About one real hour in a hundred has the price of the hour before."""
_COST_OF_SKIPPING_A_DAY = 3
_BITS_PER_AVERAGED_INTERVAL = 0.5

Layout = tuple[Method | None, ...]
"""How each interval of an hour is priced. None is for one outside the guess."""
_ALL_AVERAGED: Layout = tuple("average" for _ in range(INTERVALS_PER_HOUR))


class Guess(NamedTuple):
    """An event, or with no `rulebook` a suspension that is priced by the average."""

    first: SlotNumber
    last: SlotNumber
    rulebook: Rulebook | None = None
    """It decides the order of a long event."""
    forward: int | None = None

    @property
    def hours(self) -> Range[HourNumber]:
        return from_to(hour_of(self.first), hour_of(self.last))

    def administration(self, markets: tuple[Market, ...] = MARKETS, name: str = "") -> Administration:
        if self.rulebook:
            return Administration("event", name, "system_failure", markets, self.first, self.last, self.forward)
        phases = (PricingFrom(self.first, "average"),)
        return Administration("suspension", name, "systems_failure", markets, self.first, self.last, phases=phases)

    def method_at(self, slot: SlotNumber) -> Method | None:
        if not self.first <= slot <= self.last:
            return None
        return (
            method_in_event(self.administration(), slot, self.last + 1, self.rulebook) if self.rulebook else "average"
        )


class Average(NamedTuple):
    cents: int
    spread: int
    """From the lowest of its like days' prices to the highest."""


Averages = dict[Product, Average]


class Copied(NamedTuple):
    """What the intervals of one copy were priced at."""

    slots: list[SlotNumber]
    in_every_zone: Prices | None
    ontario: Cents
    read_from: HourNumber | None = None
    """The hour whose hourly price shows it, for lack of any five-minute price."""


@dataclass
class Evidence:
    """What one market's prices say for a guess that none of them contradicts."""

    bits: float = 0
    compared: bool = False
    averaged_hours: list[HourNumber] = field(default_factory=list)
    averaged_intervals: int = 0
    """Of hours that are only partly averaged."""
    copied_hours: list[HourNumber] = field(default_factory=list)
    """Hourly prices that are copies, or the mean of some copies and averages."""
    copied_intervals: int = 0
    skipping_a_day: list[HourNumber] = field(default_factory=list)
    """Hours that match only if one like day is left out, as it is when that hour was administered too."""


class _Contradicted(Exception):
    pass


class Weigher:
    def __init__(self, published: Published, rulebook: Rulebook) -> None:
        self.published, self.rulebook = published, rulebook
        self.repeats = {market: chance.Repeats(published, market, rulebook.copy_limit_intervals) for market in MARKETS}
        self._layouts: dict[tuple[object, ...], Layout] = {}
        self._found: Sequence[Administration] = ()
        self._timelines: dict[SlotNumber | None, Timeline] = {}
        self._averages: dict[tuple[Market, HourNumber, HourNumber], Averages] = {}

    def take_as_found(self, found: Sequence[Administration]) -> None:
        """Later averages then skip their hours."""
        self._found, self._timelines, self._averages = found, {}, {}

    def weigh(self, guess: Guess, market: Market, hours: Iterable[HourNumber] | None = None) -> Evidence | None:
        """None where a price contradicts the guess. With `hours`, only those count, and the far end may be anywhere."""
        evidence = Evidence()
        copies = self.copies(guess, market, with_sources=hours is None)
        try:
            for hour in guess.hours if hours is None else hours:
                self._weigh_hour(guess, market, hour, copies, evidence)
        except _Contradicted:
            return None
        for method, copied in copies.items() if hours is None else ():
            repeating = copied.slots if method == "copy_forward" else [slot + 1 for slot in copied.slots]
            if method == "copy_back" and copied.slots[-1] != guess.last:
                repeating.pop()
            evidence.bits += self.repeats[market].of_copies(repeating, guess.first, guess.last)
        return evidence

    def of_averaged_hour(self, market: Market, hour: HourNumber, since: SlotNumber) -> float | None:
        """The bits of an hourly price that equals its average, in something that began at `since`."""
        return self._matching(market, hour, self.published.of_hour(market, hour), self.averages(market, hour, since))

    def matches_without_a_day(self, market: Market, hour: HourNumber, since: SlotNumber) -> bool:
        published, timeline = self.published.of_hour(market, hour), self.timeline(since)
        product = PRODUCTS_OF[market][0]
        return any(
            self._matching(market, hour, published, self._averaged(market, hour, timeline, skipped))
            for skipped in like_hours(product, hour, timeline, self.published.is_hour_marked, self.rulebook)
        )

    def averages(self, market: Market, hour: HourNumber, since: SlotNumber) -> Averages:
        """A product is left out where a like day lacks its price."""
        same_day = hour_of(since) // HOURS_PER_DAY >= hour // HOURS_PER_DAY
        key = market, hour, hour if same_day else hour_of(since)
        if key not in self._averages:
            timeline = self.timeline(None if same_day else since)
            self._averages[key] = self._averaged(market, hour, timeline)
        return self._averages[key]

    def layout(self, guess: Guess, hour: HourNumber) -> Layout:
        order = guess.rulebook and guess.rulebook.averages_between_copies(day_of(guess.first))
        key = slots_of(hour).start - guess.first, guess.last - guess.first, guess.forward, order
        if key not in self._layouts:
            self._layouts[key] = tuple(map(guess.method_at, slots_of(hour)))
        return self._layouts[key]

    def source(self, guess: Guess, market: Market, method: Method) -> SlotNumber:
        backward = method == "copy_forward"
        end, beside = (guess.first, guess.first - 1) if backward else (guess.last, guess.last + 1)
        timeline = self.timeline()
        if (rival := timeline.touching(market, beside, beside)) and rival.covers(end):
            timeline = NO_ADMINISTRATION
        source = copy_source(market, beside, backward, timeline, self.published.is_interval_marked)
        assert isinstance(source, int)
        return source

    def copies(self, guess: Guess, market: Market, with_sources: bool = True) -> dict[Method, Copied]:
        found: dict[Method, Copied] = {}
        intervals = self.published.intervals[market]
        for method, slots in self._copied_slots(guess).items():
            shown_by = [self.source(guess, market, method), *slots] if with_sources else slots
            if prices := next((intervals[slot] for slot in shown_by if slot in intervals), None):
                found[method] = Copied(slots, prices, in_ontario(prices))
                continue
            whole = (hour_of(slot) for slot in slots[: 1 - INTERVALS_PER_HOUR] if slot % INTERVALS_PER_HOUR == 0)
            hour = next(whole, None)
            found[method] = Copied(slots, None, {} if hour is None else self.published.of_hour(market, hour), hour)
        return found

    def _copied_slots(self, guess: Guess) -> dict[Method, list[SlotNumber]]:
        found: dict[Method, list[SlotNumber]] = {}
        reach = 2 * self.rulebook.copy_limit_intervals
        near_an_end = {
            *from_to(hour_of(guess.first), hour_of(min(guess.first + reach, guess.last))),
            *from_to(hour_of(max(guess.last - reach, guess.first)), hour_of(guess.last)),
        }
        for hour in sorted(near_an_end) if guess.rulebook else ():
            for slot, method in zip(slots_of(hour), self.layout(guess, hour), strict=True):
                if method and method != "average":
                    found.setdefault(method, []).append(slot)
        return found

    def _weigh_hour(
        self, guess: Guess, market: Market, hour: HourNumber, copies: dict[Method, Copied], evidence: Evidence
    ) -> None:
        layout, intervals = self.layout(guess, hour), self.published.intervals[market]
        averages = self.averages(market, hour, guess.first) if "average" in layout else {}
        hourly = self.published.of_hour(market, hour)
        shown = [
            (m, intervals[slot]) for slot, m in zip(slots_of(hour), layout, strict=True) if m and slot in intervals
        ]
        evidence.compared |= bool(shown or (hourly and all(layout)))
        for method, prices in shown:
            if method != "average":
                _require(prices == copies[method].in_every_zone)
                evidence.copied_intervals += 1
        averaged = [prices for method, prices in shown if method == "average"]
        if layout == _ALL_AVERAGED and hourly.keys() & averages.keys():
            self._weigh_averaged_hour(market, hour, guess.first, averaged, evidence)
        elif averaged:
            # Even with no like days to compare, an average is one price for the whole hour and every zone.
            _require(len(set(averaged)) == 1 and all(price.zone == ONTARIO for price in averaged[0]))
            if (ontario := in_ontario(averaged[0])).keys() & averages.keys():
                bits = self._matching(market, hour, ontario, averages)
                _require(bits is not None)
                evidence.bits += bits + len(averaged) * _BITS_PER_AVERAGED_INTERVAL if bits else 0
                evidence.averaged_intervals += len(averaged)
        if layout != _ALL_AVERAGED and len(shown) < INTERVALS_PER_HOUR - layout.count(None):
            # A source has the price of its copies, so an hour whose only other interval is the source is known too.
            sources: dict[SlotNumber, Method] = {guess.first - 1: "copy_forward", guess.last + 1: "copy_back"}
            known = tuple(method or sources.get(slot) for slot, method in zip(slots_of(hour), layout, strict=True))
            self._weigh_copied_hour(hour, known, hourly, averages, copies, evidence)

    def _weigh_averaged_hour(
        self, market: Market, hour: HourNumber, since: SlotNumber, intervals: list[Prices], evidence: Evidence
    ) -> None:
        if (bits := self.of_averaged_hour(market, hour, since)) is None:
            _require(self.matches_without_a_day(market, hour, since))
            evidence.bits -= _COST_OF_SKIPPING_A_DAY
            evidence.skipping_a_day.append(hour)
            return
        is_flat = bits and len(set(intervals)) == 1
        evidence.bits += bits + (len(intervals) * _BITS_PER_AVERAGED_INTERVAL if is_flat else 0)
        evidence.averaged_hours.append(hour)

    def _weigh_copied_hour(
        self,
        hour: HourNumber,
        layout: Layout,
        hourly: Cents,
        averages: Averages,
        copies: dict[Method, Copied],
        evidence: Evidence,
    ) -> None:
        by_method = {method: copied.ontario for method, copied in copies.items()}
        by_method["average"] = {product: average.cents for product, average in averages.items()}
        shows_the_copy = any(copied.read_from == hour for copied in copies.values())
        bits = []
        for product, cents in hourly.items():
            parts = [by_method[method][product] for method in layout if method and product in by_method.get(method, ())]
            if len(parts) == INTERVALS_PER_HOUR:
                miss = abs(mean_cents(parts) - cents)
                is_one_copy = len(set(layout)) == 1
                _require(miss <= (0 if is_one_copy else TOLERANCE_CENTS))
                scale = _SCALE_OF_A_SECOND_COPY if is_one_copy else 2 * (max(parts) - min(parts))
                bits.append(0 if shows_the_copy else chance.of_price(self.published, product, hour, cents, miss, scale))
        if bits:
            evidence.bits += max(bits)
            evidence.copied_hours.append(hour)

    def _matching(self, market: Market, hour: HourNumber, published: Cents, averages: Averages) -> float | None:
        """The classes of reserve move together, so the most telling counts, with one bit for each different price."""
        misses = {p: abs(average.cents - published[p]) for p, average in averages.items() if p in published}
        if not misses or max(misses.values()) > TOLERANCE_CENTS:
            return None
        bits = max(
            chance.of_price(self.published, p, hour, published[p], miss, self._scale(p, hour, averages[p]))
            for p, miss in misses.items()
        )
        return bits + len({published[product] for product in misses}) if bits >= TELLING_BITS else bits

    def _scale(self, product: Product, hour: HourNumber, average: Average) -> int:
        """A price is likely to be near those of its like days, and near those of the hours beside it."""
        beside = (self.published.hourly[product].get(other) for other in (hour - 1, hour + 1))
        steps = [abs(average.cents - cents) for cents in beside if cents is not None]
        return min(average.spread, 4 * max(steps, default=average.spread))

    def _averaged(
        self, market: Market, hour: HourNumber, timeline: Timeline, skipped: HourNumber | None = None
    ) -> Averages:
        def is_administered(product: Product, other: HourNumber) -> bool:
            return other == skipped or self.published.is_hour_marked(product, other)

        averages = {}
        for product in PRODUCTS_OF[market]:
            hourly = self.published.hourly[product]
            hours = like_hours(product, hour, timeline, is_administered, self.rulebook) if hourly else ()
            if hours and len(prices := [hourly[like] for like in hours if like in hourly]) == len(hours):
                averages[product] = Average(mean_cents(prices), max(prices) - min(prices))
        return averages

    def timeline(self, since: SlotNumber | None = None) -> Timeline:
        """What has been found. With `since`, what was found before it, and then every interval from it on."""
        if since not in self._timelines:
            found = self._found
            if since is not None:
                earlier = (each for each in found if each.last is not None and each.last < since)
                found = [*earlier, replace(Guess(since, since).administration(), last=None)]
            self._timelines[since] = Timeline(found)
        return self._timelines[since]


def _require(holds: bool) -> None:
    if not holds:
        raise _Contradicted
