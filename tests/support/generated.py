"""A generated day, cut down to the hours in which something happens."""

import json
from functools import cache

import pytest

from gridsettle_simulator import MarketPlan, generate_lines
from tests.support.sampling import each_of


def is_eventful(line):
    """The hours of the day's outage and suspension, and all that is about no hour of that day."""
    message = json.loads(line)
    if message["type"] == "clock.tick":
        return message["at"][14:16] == "00"
    return "hour" not in message or message["hour"] in (9, 10, 11, 18, 19)


def whole_day(participants=3, **plan):
    return generate_lines(MarketPlan(participants=participants, **plan))


@cache
def short_day(participants=3, **plan):
    """It has the whole day's claims and close in a fifth of the lines. The other hours stay pending."""
    return tuple(filter(is_eventful, whole_day(participants, **plan)))


short_and_whole_day = pytest.mark.parametrize("day", each_of([short_day, whole_day], quick=1))
