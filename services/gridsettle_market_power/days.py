"""Trading days as numbers, which is how the screen's history and publications are keyed."""

import datetime as dt

from gridsettle.market.market_time import HOURS_PER_DAY, hour_number, hour_parts
from gridsettle.market.numbering import DayNumber, HourNumber


def day_number(date: dt.date) -> DayNumber:
    day, _ = day_and_index(hour_number(date, 1))
    return day


def date_of(day: DayNumber) -> dt.date:
    date, _ = hour_parts(first_hour_of(day))
    return date


def day_and_index(hour: HourNumber) -> tuple[DayNumber, int]:
    """An hour's day, and its place in that day, from 0."""
    day, index = divmod(hour, HOURS_PER_DAY)
    return DayNumber(day), index


def first_hour_of(day: DayNumber) -> HourNumber:
    return HourNumber(day * HOURS_PER_DAY)
