"""What is just inside a limit at the door is read by every later step, and what is just outside is `invalid`."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.market.market_time import EST
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_intake.checks import MOST_PRICE_BYTES
from tests.properties.live_steps import LiveSteps
from tests.support.extreme_market import as_line
from tests.support.extreme_values import as_toml
from tests.support.market import instant, slot
from tests.support.price_scenes import DAY

FIRST, LAST = dt.datetime(1901, 1, 1, tzinfo=EST), dt.datetime(8998, 12, 31, 23, 59, 59, 999_999, tzinfo=EST)
MOMENT = dt.timedelta(microseconds=1)
AT = {"at": instant(f"{DAY} 08:00")}
OPEN = {"type": "administration.open", "id": "o", **AT, "event": "E", "cause": "system_failure"}
OPEN |= {"first": slot(f"{DAY} 9:1")}


def sent(*messages):
    steps = LiveSteps(0)
    steps.send(map(as_line, messages))
    return steps


def reply_to_an_end_at(time, hours_from_utc):
    written = time.astimezone(dt.timezone(dt.timedelta(hours=hours_from_utc))).isoformat()
    cease = {"type": "administration.cease", "id": "c", **AT, "event": "E", "rectified_at": written}
    return next(reply for reply in sent(OPEN, cease).messages(topics.REPLIES) if reply.id == "c")


@pytest.mark.parametrize("hours_from_utc", [-23.75, -12, -5, 0, 5.5, 23.75])
@pytest.mark.parametrize(("time", "year"), [(FIRST - MOMENT, 1900), (LAST + MOMENT, 8999)])
def test_a_time_outside_the_years_in_market_time_is_invalid_in_any_offset(time, year, hours_from_utc):
    reply = reply_to_an_end_at(time, hours_from_utc)
    assert reply.code == "invalid"
    assert f"rectified_at: the year {year} is out of range" in reply.message


@pytest.mark.parametrize(
    ("time", "hours_from_utc"), [(FIRST, -5), (FIRST, 0), (FIRST, 23.75), (LAST, -5), (LAST, -12), (LAST, -23.75)]
)
def test_the_first_and_the_last_time_are_judged_by_their_command_s_owner(time, hours_from_utc):
    reply = reply_to_an_end_at(time, hours_from_utc)
    assert (reply.command, reply.code) == ("administration.cease", "empty" if time == FIRST else None)


@pytest.mark.parametrize("written", ["0001-01-01T00:00+23:59", "9999-12-31T23:59-23:59"])
def test_a_time_that_has_no_date_in_market_time_is_invalid(written):
    [reply] = sent({"type": "clock.tick", "id": "t", "at": written}).messages(topics.REPLIES)
    assert reply.code == "invalid"


@pytest.mark.parametrize(("zones", "is_taken"), [(157, True), (158, False)])
def test_the_widest_prices_of_an_hour_fit_one_record(zones, is_taken):
    names = [f"{number:03}" + "\U0001f600" * 196 for number in range(zones)]
    adopt = {"type": "rulebook.adopt", "id": "a", **AT, "rulebook": as_toml({"zones": ["Ontario", *names]})}
    prices = {"type": "prices.calculated", "prices": dict.fromkeys(names, dict.fromkeys(PRODUCTS, "1.00"))}
    steps = sent(adopt, *(prices | slot(f"{DAY} 9:{interval}") for interval in range(1, 13)))
    widest = max(len(record.value) for record in steps.records(topics.TO_PUBLICATION))
    reasons = {letter.reason for letter in steps.messages(topics.DEAD_LETTERS)}
    if is_taken:
        assert 11 * MOST_PRICE_BYTES < widest < 6 << 20 and not reasons
    else:
        [reason] = reasons
        assert reason.startswith("prices.calculated: prices: they take 50") and reason.endswith("limit is 500,000")
