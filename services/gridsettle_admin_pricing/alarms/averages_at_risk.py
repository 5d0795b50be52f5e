"""Looking ahead: whether the coming hours could be averaged, if a suspension or a long event called for it."""

from gridsettle.market.market_time import hour_of, hour_parts
from gridsettle.market.numbering import HourNumber, SlotNumber, from_until
from gridsettle.market.vocabulary import PRODUCTS_OF, Market, Product
from gridsettle.messages.fields import DispatchHour
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.views import AveragesAtRisk
from gridsettle_admin_pricing.alarms import lacking
from gridsettle_admin_pricing.alarms.coverage import Coverage
from gridsettle_admin_pricing.like_hours import like_hours
from gridsettle_admin_pricing.timeline import Timeline

HOURS_AHEAD = 24
"""Our default. It counts the hour in progress."""


def averages_at_risk(
    market: Market, clock_slot: SlotNumber, coverage: Coverage, timeline: Timeline, rulebook: Rulebook
) -> AveragesAtRisk | None:
    """A like hour whose last prices are not due yet is not missing."""
    now, not_yet_due = hour_of(clock_slot), hour_of(clock_slot - rulebook.price_due_intervals)
    at_risk: set[HourNumber] = set()
    missing: dict[Product, set[HourNumber]] = {}
    for product in filter(coverage.is_expected, PRODUCTS_OF[market]):
        for hour in from_until(now, now + HOURS_AHEAD):
            for like in like_hours(product, hour, timeline, coverage.arrived_administered, rulebook):
                if like < not_yet_due and not coverage.has_price(product, like):
                    at_risk.add(hour)
                    missing.setdefault(product, set()).add(like)
    if not at_risk:
        return None
    (day, number), hours = hour_parts(min(at_risk)), lacking.lacking_hours(missing)
    share = "any" if len(at_risk) == HOURS_AHEAD else len(at_risk)
    message = (
        f"No average {market} price could be worked out for {share} of the next {HOURS_AHEAD} hours. "
        f"The history lacks {lacking.describe(hours)}."
    )
    first = DispatchHour(date=day, hour=number)
    return AveragesAtRisk(market=market, hours=len(at_risk), first=first, lacking_hours=hours, message=message)
