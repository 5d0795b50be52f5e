"""Facts that are known to be missing although nothing of their kind has arrived, and facts that nothing uses."""

from collections.abc import Iterable, Mapping

from gridsettle.market.revisions import Held, content_of, in_conflict
from gridsettle.market.vocabulary import MARKET_OF, Market
from gridsettle.messages.internal.checked import Levels
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.participants.hours import FacilityFacts, Series

NOTHING_BUT_A_CURVE = "the dispatch and the meter readings: it has an offer or bid for the hour, and nothing else"


def is_scheduled(schedules: Mapping[Market, Series]) -> bool:
    """Whether a market schedule above 0 holds in some interval, so that a dispatch and readings must follow."""
    for market, series in schedules.items():
        for levels in filter(None, map(content_of, series)):
            if any(kw for product, kw in levels.by_product().items() if MARKET_OF[product] == market):
                return True
    return False


def has_offered(facts: FacilityFacts) -> bool:
    """A curve that is in conflict counts as offered, since at least one of its two versions is not empty."""
    return any(content_of(held) or in_conflict(held) for held in facts.offers.values())


def has_price_facts(pricing: HourPricing) -> bool:
    """Whether a price arrived for the hour itself. A copy or an average is made from other hours' facts."""
    own = (each for intervals in pricing.markets.values() for each in intervals if each.source is None)
    return bool(pricing.loaded) or any(each.prices and each.method != "average" for each in own)


def unused_by_a_non_dispatchable_load(facts: FacilityFacts) -> list[str]:
    """A non-dispatchable load has only its energy readings. Correcting another fact to nothing takes it back."""
    readings = filter(None, map(content_of, facts.meter))
    present = {
        "offer or bid": any(revision == 0 or curve != () for revision, curve in facts.offers.values()),
        "market schedule": _any_stands(facts.schedule),
        "dispatch": _any_stands(facts.dispatch),
        "reserve readings": any(each.reserve_10s_kw or each.reserve_10n_kw or each.reserve_30r_kw for each in readings),
    }
    return [what for what, is_present in present.items() if is_present]


def _any_stands(series: Iterable[Held[Levels] | None]) -> bool:
    return any(
        revision == 0 or levels is None or any(levels.by_product().values())
        for revision, levels in filter(None, series)
    )
