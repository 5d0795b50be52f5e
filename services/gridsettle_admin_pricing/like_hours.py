"""Which hours an average draws on (Ch. 7, 8.4A.6, 8.4A.8.2)."""

from collections.abc import Callable
from datetime import timedelta

from gridsettle.market_time import day_of, hour_number, hour_parts, slots_of
from gridsettle.numbering import HourNumber, from_to
from gridsettle.rulebook import Rulebook
from gridsettle.vocabulary import MARKET_OF, Product
from gridsettle_admin_pricing.timeline import Timeline

_DAY = timedelta(days=1)


def like_hours(
    product: Product,
    averaged: HourNumber,
    timeline: Timeline,
    arrived_administered: Callable[[Product, HourNumber], bool],
    rulebook: Rulebook,
) -> list[HourNumber]:
    """An administered hour is replaced by an earlier day's. One that is merely missing is not."""
    day, hour_of_day = hour_parts(averaged)
    market, whole_day = MARKET_OF[product], rulebook.exclusion == "day"
    found: list[HourNumber] = []
    like_day = day
    while len(found) < rulebook.average_like_days:
        like_day = next(rulebook.calendar.like_days(day, before=like_day))
        hour = hour_number(like_day, hour_of_day)
        first, last = (hour_number(like_day, 1), hour_number(like_day, 24)) if whole_day else (hour, hour)
        if administration := timeline.touching(market, slots_of(first)[0], slots_of(last)[-1]):
            # Every day back to its first is administered too, so they are skipped in one step.
            like_day = min(like_day, day_of(administration.first) + _DAY)
        elif not any(arrived_administered(product, other) for other in from_to(first, last)):
            found.append(hour)
    return found
