"""Billing periods.

A billing period is a calendar month, named like "2019-04". Inside the services it is a number, which counts months.
"""

import datetime as dt
import re
from functools import lru_cache

from gridsettle.market.market_time import hour_number, hour_parts
from gridsettle.market.numbering import HourNumber, PeriodNumber, Range, from_to

PERIOD_NAME = re.compile(r"(1[89]|[2-8][0-9]|90)[0-9]{2}-(0[1-9]|1[0-2])")


def period_number(name: str) -> PeriodNumber:
    if not PERIOD_NAME.fullmatch(name):
        raise ValueError("should be a year and month, like 2019-04")
    return PeriodNumber(int(name[:4]) * 12 + int(name[5:]) - 1)


def period_name(period: PeriodNumber) -> str:
    return f"{period // 12}-{period % 12 + 1:02}"


def period_of(day: dt.date) -> PeriodNumber:
    return PeriodNumber(day.year * 12 + day.month - 1)


@lru_cache(maxsize=1 << 10)
def period_and_day(hour: HourNumber) -> tuple[PeriodNumber, int]:
    """An hour's period, and its day of the month."""
    day, _ = hour_parts(hour)
    return period_of(day), day.day


def first_day(period: PeriodNumber) -> dt.date:
    return dt.date(period // 12, period % 12 + 1, 1)


def last_day(period: PeriodNumber) -> dt.date:
    return first_day(period + 1) - dt.timedelta(days=1)


def days_of(period: PeriodNumber) -> list[dt.date]:
    last = last_day(period)
    return [last.replace(day=day) for day in range(1, last.day + 1)]


def hours_of(period: PeriodNumber) -> Range[HourNumber]:
    return from_to(hour_number(first_day(period), 1), hour_number(last_day(period), 24))
