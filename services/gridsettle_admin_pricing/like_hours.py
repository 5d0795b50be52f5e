"""Which hours an average draws on (Ch. 7, 8.4A.6, 8.4A.8.2)."""

from collections.abc import Callable

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_DAY
from gridsettle.market.numbering import DayNumber, HourNumber, from_to
from gridsettle.market.vocabulary import MARKET_OF, Product
from gridsettle.rulebook import Rulebook
from gridsettle_admin_pricing.timeline import Timeline


def like_hours(
    product: Product,
    averaged: HourNumber,
    timeline: Timeline,
    arrived_administered: Callable[[Product, HourNumber], bool],
    rulebook: Rulebook,
) -> list[HourNumber]:
    """An administered hour is replaced by an earlier day's. One that is merely missing is not."""
    day = like_day = DayNumber(averaged // HOURS_PER_DAY)
    market, whole_day, wanted = MARKET_OF[product], rulebook.exclusion == "day", rulebook.average_like_days
    like_day_before = rulebook.calendar.like_day_before
    found: list[HourNumber] = []
    while len(found) < wanted:
        like_day = like_day_before(day, like_day)
        first = last = hour = averaged - (day - like_day) * HOURS_PER_DAY
        if whole_day:
            first = HourNumber(like_day * HOURS_PER_DAY)
            last = first + HOURS_PER_DAY - 1
        if administration := timeline.touching_hours(market, first, last):
            # Every day back to its first is administered too, so they are skipped in one step.
            like_day = min(like_day, DayNumber(administration.first // INTERVALS_PER_DAY + 1))
        elif not (
            any(arrived_administered(product, other) for other in from_to(first, last))
            if whole_day
            else arrived_administered(product, hour)
        ):
            found.append(hour)
    return found
