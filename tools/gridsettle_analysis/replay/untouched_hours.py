"""Spares a replay the steps' bookkeeping for a long history of hourly prices.

Until a command or a participant's fact arrives, no hour depends on another. So an hour that has only one loaded price
fact is held back. If anything may touch it later, the steps first get it in a batch that holds only such hours. If the
input ends first, it goes straight through the services' own rules. Its first revision is the same either way.
"""

from collections import Counter
from collections.abc import Callable, Collection

from gridsettle import topics
from gridsettle.market.market_time import hour_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import Held
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import Inboxes
from gridsettle.runtime.outbox import Outgoing
from gridsettle_admin_pricing.price_facts import HourFacts, Loaded
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION
from gridsettle_files.progress import progress
from gridsettle_price_publication.rules import hourly_prices

_NO_CLOCK = SlotNumber(0)
_HOURS_PER_BATCH = 4000


class UntouchedHours:
    def __init__(self, to_the_steps: Callable[[Inboxes], None]) -> None:
        self._to_the_steps = to_the_steps
        self._untouched: dict[HourNumber, LoadedPrices] = {}
        self._touched: set[HourNumber] = set()
        self._only_prices = True

    def hold_back_from(self, batch: Inboxes, *, has_more: bool) -> None:
        """Takes the untouched hours out of the batch. `has_more` says that it has facts which its inboxes lack."""
        self._only_prices = self._only_prices and not has_more and _holds_only_prices(batch)
        if not self._only_prices:
            self._hand_over(self._untouched)
            return
        facts = batch.get(topics.TO_ADMIN_PRICING, ())
        loaded = Counter([fact.hour for fact in facts if type(fact) is LoadedPrices])
        touched = {hour for hour, count in loaded.items() if count > 1 or hour in self._untouched}
        touched.update(hour_of(fact.slot) for fact in facts if type(fact) is CalculatedPrices)
        self._hand_over(self._untouched.keys() & touched)
        self._touched |= touched
        batch[topics.TO_ADMIN_PRICING] = rest = []
        for fact in facts:
            if type(fact) is LoadedPrices and fact.hour not in self._touched:
                self._untouched[fact.hour] = fact
            else:
                rest.append(fact)

    def price_the_rest(self, rulebook: Rulebook, on_priced: Callable[[HourPricing], None]) -> None:
        """For when the input has ended."""
        if self._untouched:
            with progress("Pricing the history", len(self._untouched)) as advance:
                for some in _in_order(self._untouched):
                    for hour in some:
                        on_priced(_priced(self._untouched.pop(hour), rulebook))
                    advance(len(some))

    def _hand_over(self, hours: Collection[HourNumber]) -> None:
        if hours:
            with progress("Taking in the history", len(hours)) as advance:
                for some in _in_order(hours):
                    self._to_the_steps({topics.TO_ADMIN_PRICING: [self._untouched.pop(hour) for hour in some]})
                    advance(len(some))


def _in_order(hours: Collection[HourNumber]) -> list[list[HourNumber]]:
    ordered = sorted(hours)
    return [ordered[start : start + _HOURS_PER_BATCH] for start in range(0, len(ordered), _HOURS_PER_BATCH)]


def _priced(fact: LoadedPrices, rulebook: Rulebook) -> HourPricing:
    facts = HourFacts({}, {})
    for product, cents in fact.prices_cents.items():
        if cents is not None:
            facts.loaded[product] = Held(fact.revision, Loaded(cents, fact.administered))
    return HourPricer(fact.hour, lambda _hour: facts, NO_ADMINISTRATION, _NO_CLOCK, rulebook).price()


def publish_first_revisions(listener: Callable[[Outgoing], None], pricing: HourPricing) -> None:
    """Tells the listener all that the steps would have published for an untouched hour."""
    for price in hourly_prices(pricing):
        price.revision = 1
        listener(Outgoing(topics.PRICES, None, price))


def _holds_only_prices(batch: Inboxes) -> bool:
    return all({*map(type, messages)} <= {LoadedPrices, CalculatedPrices} for messages in batch.values())
