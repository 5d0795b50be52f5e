"""Spares a replay the steps' bookkeeping for a long history of hourly prices.

Until a command or a participant's fact arrives, no hour depends on another. So an hour that has only one loaded price
fact goes straight through the services' own rules, which make its first and so far only results. The steps are told of
it only once something else may touch it, and what they then publish for it has been published already.
"""

from collections import Counter
from collections.abc import Callable, Collection

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Inboxes
from gridsettle.runtime.outbox import Outgoing
from gridsettle_admin_pricing.price_facts import HourFacts
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION
from gridsettle_files.progress import progress
from gridsettle_price_publication.rules import hourly_prices

_NO_CLOCK = SlotNumber(0)
_HOURS_PER_BATCH = 4000


class UntouchedHours:
    """`on_priced` gets each hour that is kept from the steps. `catch_up` must feed the steps, and publish nothing."""

    def __init__(
        self,
        rulebook: Rulebook,
        on_priced: Callable[[HourPricing], None] | None,
        catch_up: Callable[[Inboxes], None],
    ) -> None:
        self._rulebook = rulebook
        self._on_priced = on_priced
        self._catch_up = catch_up
        self._untouched: dict[HourNumber, LoadedPrices] = {}
        self._touched: set[HourNumber] = set()
        self._only_prices = True

    def take_from(self, batch: Inboxes) -> None:
        """Prices the batch's untouched hours, and leaves only the rest in it."""
        if not (self._only_prices and _holds_only_prices(batch)):
            self._only_prices = False
            self._hand_over(self._untouched)
            return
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
                if self._on_priced:
                    self._on_priced(self._price(fact))
            else:
                rest.append(fact)
        batch[topics.TO_ADMIN_PRICING] = rest

    def end(self) -> None:
        """For when a participant's fact has arrived that the next batch does not show."""
        self._only_prices = False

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
                    self._catch_up({topics.TO_ADMIN_PRICING: [self._untouched.pop(hour) for hour in some]})
                    advance(len(some))


def publishing_to(listener: Callable[[Outgoing], None]) -> Callable[[HourPricing], None]:
    """Tells the listener all that the steps would have published for an untouched hour."""

    def publish(pricing: HourPricing) -> None:
        for price in hourly_prices(pricing):
            price.revision = 1
            listener(Outgoing(topics.PRICES, None, price))

    return publish


def _holds_only_prices(batch: Inboxes) -> bool:
    return all({*map(type, messages)} <= {LoadedPrices, CalculatedPrices} for messages in batch.values())
