"""What the operator is told of administered intervals that have no price (Ch. 7, 8.1.2 and 8.4A.2)."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import Range, SlotNumber, from_to
from gridsettle.market.vocabulary import PRODUCTS_OF, Market, Product
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.pricing import Administration
from gridsettle.messages.published import Notice
from gridsettle.runtime.views import Stretch, UnpricedStretch
from gridsettle.wording import counted, phrase, timed_slot
from gridsettle_admin_pricing.alarms import lacking
from gridsettle_admin_pricing.alarms.coverage import Coverage
from gridsettle_admin_pricing.alarms.missing_prices import MissingPrices, MissingTotal
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED, last_priced, title_of

_ByProduct = Mapping[Product, MissingTotal]


class Unpriced:
    def __init__(self, missing: MissingPrices, coverage: Coverage) -> None:
        self._missing = missing
        self._coverage = coverage

    def stretches(self, administration: Administration) -> Iterator[UnpricedStretch]:
        for market in administration.markets:
            found = self._expected(administration, market)
            if runs := lacking.merged(run for each in found.values() for run in each.lacking.runs()):
                yield _unpriced(administration, market, runs, found)

    def waiting(self, administration: Administration, clock_slot: SlotNumber) -> Iterator[Stretch]:
        """Intervals whose lack of a price is no fault."""
        for market in administration.markets:
            found = self._expected(administration, market)
            if runs := lacking.merged(run for each in found.values() for run in each.waiting.runs()):
                awaited = "; and for ".join(sorted({what for each in found.values() for what in each.waits_for}))
                message = f"{_counting(runs)}: the {market} prices wait for {awaited}."
                yield Stretch(**_about(administration, market, runs), message=message)
            elif administration.covers(clock_slot - 1) and not any(
                map(self._coverage.is_expected, PRODUCTS_OF[market])
            ):
                message = f"The {market} market has never had a price, so none can be administered."
                runs = [from_to(administration.first, clock_slot - 1)]
                yield Stretch(**_about(administration, market, runs), message=message)

    def notices(self, administration: Administration) -> Iterator[Notice]:
        """Each tells only of its first interval, so that it is not revised while the stretch grows."""
        title = title_of(administration)
        for stretch in self.stretches(administration):
            slot, expected = stretch.first.number, self._expected(administration, stretch.market)
            first: dict[Product, MissingTotal] = {}
            for missing in self._missing.of(hour_of(slot)):
                if (missing.administration, missing.slot) == (title, slot) and missing.product in expected:
                    first.setdefault(missing.product, MissingTotal()).count(missing)
            start = _unpriced(administration, stretch.market, [from_to(slot, slot)], first)
            message = (
                phrase("The {} prices of {} cannot be worked out from {}. ", stretch.market, title, timed_slot(slot))
                + phrase("That interval lacks {}. ", lacking.describe(start.lacking_hours, start.lacking_intervals))
                + "Later ones may lack more, which the console lists. Upload a price report that has them."
            )
            yield _notice(stretch.market, title, message)

    def _expected(self, administration: Administration, market: Market) -> _ByProduct:
        """The interval after its end counts, since prices are copied back from there."""
        found = self._missing.by_administration.get(title_of(administration), {})
        by = None if administration.last is None else hour_of(administration.last + 1)
        return {p: found[p] for p in PRODUCTS_OF[market] if p in found and self._coverage.is_expected(p, by)}


def beyond_the_limit(overlong: Iterable[Administration], clock_slot: SlotNumber) -> Iterator[UnpricedStretch]:
    """The rest of each event or suspension that has run for longer than any is priced."""
    for administration in overlong:
        first, last = last_priced(administration) + 1, min(clock_slot - 1, administration.last or clock_slot)
        for market in administration.markets:
            message = (
                phrase("The {} prices of {} stop before {}, ", market, title_of(administration), timed_slot(first))
                + f"since at most {MOST_DAYS_PRICED} days are priced. Give it an earlier end."
            )
            yield UnpricedStretch(**_about(administration, market, [from_to(first, last)]), message=message)


def notice_of_limit(stretch: UnpricedStretch) -> Notice:
    return _notice(stretch.market, f"the rest of {stretch.kind} {stretch.name}", stretch.message)


def _notice(market: Market, reference: str, message: str) -> Notice:
    return Notice(
        kind="price_lacking",
        subject=market,
        reference=reference,
        audience="operator",
        rule="Ch. 7, 8.4A.2",
        message=message,
    )


def _unpriced(
    administration: Administration, market: Market, runs: list[Range[SlotNumber]], found: _ByProduct
) -> UnpricedStretch:
    hours = lacking.lacking_hours({product: each.like_hours for product, each in found.items()})
    intervals = lacking.lacking_intervals(
        {p: [*each.uncalculated.runs(), *(from_to(slot, slot) for slot in each.copied)] for p, each in found.items()}
    )
    message = (
        f"{_counting(runs)} cannot be priced in {title_of(administration)}, "
        f"for lack of {lacking.describe(hours, intervals)}."
    )
    about = _about(administration, market, runs)
    return UnpricedStretch(**about, lacking_hours=hours, lacking_intervals=intervals, message=message)


def _counting(runs: list[Range[SlotNumber]]) -> str:
    return f"{counted(sum(map(len, runs)), 'interval')} from {timed_slot(runs[0].start)}"


def _about(administration: Administration, market: Market, runs: list[Range[SlotNumber]]) -> dict[str, Any]:
    return {
        "kind": administration.kind,
        "name": administration.name,
        "market": market,
        "intervals": sum(map(len, runs)),
        "first": Slot.numbered(runs[0].start),
        "last": Slot.numbered(runs[-1][-1]),
    }
