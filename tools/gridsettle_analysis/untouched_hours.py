"""Spares a replay the steps' bookkeeping for a long history of hourly prices.

Until a command or a participant's fact arrives, no hour depends on another. So an hour that has only one loaded price
fact goes straight through the services' own rules, which make its first and so far only results. The steps are told of
it only once something else may touch it, and what they then publish for it has been published already.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from typing import Any

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.topics import Topic
from gridsettle_admin_pricing.price_facts import HourFacts
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION
from gridsettle_files.progress import progress
from gridsettle_price_publication.rules import hourly_prices

Inboxes = dict[Topic, list[Any]]
"""One batch, by the topic that a step reads."""

_NO_CLOCK = SlotNumber(0)
_HOURS_PER_BATCH = 4000


class UntouchedHours:
    """`on_priced` gets each hour that the steps do not. `catch_up` must feed the steps facts, and publish nothing."""

    def __init__(
        self,
        rulebook: Rulebook,
        on_priced: Callable[[HourPricing], None],
        catch_up: Callable[[list[LoadedPrices]], None],
    ) -> None:
        self._rulebook = rulebook
        self._on_priced = on_priced
        self._catch_up = catch_up
        self._untouched: dict[HourNumber, LoadedPrices] = {}
        self._touched: set[HourNumber] = set()
        self._only_prices = True

    def take_from(self, batch: Inboxes) -> Inboxes:
        """Prices the batch's untouched hours, and returns the rest for the steps."""
        if not (self._only_prices and _holds_only_prices(batch)):
            self.hand_over_for_good()
            return batch
        facts = batch.get(topics.TO_ADMIN_PRICING, ())
        loaded = Counter([fact.hour for fact in facts if type(fact) is LoadedPrices])
        touched = {hour for hour, count in loaded.items() if count > 1 or hour in self._untouched}
        touched.update(hour_of(fact.slot) for fact in facts if type(fact) is CalculatedPrices)
        self._hand_over(self._untouched.keys() & touched)
        self._touched |= touched
        rest = []
        for fact in facts:
            if type(fact) is LoadedPrices and fact.hour not in self._touched:
                self._untouched[fact.hour] = fact
                self._on_priced(self._price(fact))
            else:
                rest.append(fact)
        return {topics.TO_ADMIN_PRICING: rest} if rest else {}

    def hand_over_for_good(self) -> None:
        self._only_prices = False
        self._hand_over(self._untouched)

    def _price(self, fact: LoadedPrices) -> HourPricing:
        facts = HourFacts({}, {})
        for product in fact.prices_cents:
            facts.keep_loaded(fact, product)
        return HourPricer(fact.hour, lambda _hour: facts, NO_ADMINISTRATION, _NO_CLOCK, self._rulebook).price()

    def _hand_over(self, hours: Collection[HourNumber]) -> None:
        if ordered := sorted(hours):
            with progress("Taking in the history", len(ordered)) as advance:
                for start in range(0, len(ordered), _HOURS_PER_BATCH):
                    some = ordered[start : start + _HOURS_PER_BATCH]
                    self._catch_up([self._untouched.pop(hour) for hour in some])
                    advance(len(some))


def first_revisions(pricing: HourPricing) -> Iterator[Outgoing]:
    """All that is published for an untouched hour."""
    for price in hourly_prices(pricing):
        price.revision = 1
        yield Outgoing(topics.PRICES, None, price)


def _holds_only_prices(batch: Inboxes) -> bool:
    return all({*map(type, messages)} <= {LoadedPrices, CalculatedPrices} for messages in batch.values())
