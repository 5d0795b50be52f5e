"""Time and rounding for the reference. An interval is the instant at which it starts."""

import datetime as dt
import math
from fractions import Fraction
from functools import cache

import holidays

EST = dt.timezone(dt.timedelta(hours=-5))
INTERVAL, HOUR, DAY = dt.timedelta(minutes=5), dt.timedelta(hours=1), dt.timedelta(days=1)
HOLIDAYS = [
    "New Year",
    "Family",
    "Good Friday",
    "Victoria",
    "Canada",
    "Civic",
    "Labor",
    "Thanks",
    "Christmas",
    "Boxing",
]
FOREVER = dt.datetime(8000, 1, 1, tzinfo=EST)


def instant(text):
    return dt.datetime.fromisoformat(text).astimezone(EST)


def start_of(named):
    """Of a slot or an hour."""
    midnight = dt.datetime.fromisoformat(f"{named['date']}T00:00-05:00")
    return midnight + HOUR * (named["hour"] - 1) + INTERVAL * (named.get("interval", 1) - 1)


def interval_holding(moment):
    return moment.replace(minute=moment.minute // 5 * 5, second=0, microsecond=0)


def last_interval_before(moment):
    return interval_holding(moment - dt.timedelta(microseconds=1))


def twelve(hour):
    return [hour + INTERVAL * n for n in range(12)]


@cache
def holidays_of(year):
    ontario = holidays.Canada(
        subdiv="ON", years=year, observed=False, categories=("public", "optional"), language="en_US"
    )
    listed = [day for day, name in ontario.items() if any(word in name for word in HOLIDAYS)]
    days = {day for day in listed if day.weekday() < 5}
    for day in sorted(set(listed) - days):
        while day.weekday() >= 5 or day in days:
            day += DAY
        days.add(day)
    return days


def is_business_day(day):
    return day.weekday() < 5 and day not in holidays_of(day.year)


def second_business_day_after(day):
    return [later for n in range(1, 10) if is_business_day(later := day + DAY * n)][1]


def rounded(amount):
    """To the cent, ties away from zero."""
    cents = math.floor(abs(amount) * 100 + Fraction(1, 2))
    return Fraction(cents if amount >= 0 else -cents, 100)
