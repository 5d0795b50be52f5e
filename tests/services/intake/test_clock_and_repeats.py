import datetime as dt
from itertools import permutations

import pytest

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle_intake.clock import refuse_if_future
from tests.support.market import instant, slot
from tests.support.price_scenes import DAY, change, open_event, price

OPEN = {"event": "E", "cause": "system_failure", "first": slot(f"{DAY} 9:1")}


def clock(market):
    return f"{market.accept('clock.tick', '2000-01-01 00:00').dated:%Y-%m-%d %H:%M}"


def test_backdating_gains_nothing(market):
    market.tick("2019-04-15 00:00")
    assert open_event(market, f"{DAY} 08:00", f"{DAY} 9:1") == "too_late"


def test_a_refused_command_moves_the_clock(market):
    assert change(market, "withdraw", f"{DAY} 14:00Z") == "unknown"
    assert clock(market) == f"{DAY} 09:00"


@pytest.mark.parametrize(
    ("at", "fields", "code"),
    [(f"{DAY} 10:00", {"colour": "red"}, "invalid"), ("2091-04-10 10:00", {}, "future")],
)
def test_an_invalid_or_future_command_moves_no_clock_and_leaves_its_id_free(market, at, fields, code):
    market.tick(f"{DAY} 08:00")
    assert market.command("clock.tick", at, id="x", **fields).code == code
    assert clock(market) == f"{DAY} 08:00"
    market.accept("administration.open", f"{DAY} 08:00", id="x", **OPEN)


@pytest.mark.parametrize(("at", "code"), [("2040-02-29 08:00:00", None), ("2040-02-29 08:00:01", "future")])
def test_the_clock_moves_at_most_twenty_years_at_once(market, at, code):
    market.tick("2020-02-29 08:00")
    assert market.command("clock.tick", at).code == code


def test_by_the_wall_clock_a_command_may_be_sixty_seconds_ahead():
    received = dt.datetime.fromisoformat(instant(f"{DAY} 08:00"))
    refuse_if_future(received + dt.timedelta(seconds=60), None, received)
    with pytest.raises(Refused, match="more than 60 s"):
        refuse_if_future(received + dt.timedelta(seconds=61), None, received)


def test_the_same_id_is_answered_as_before_and_moves_no_clock(market):
    first = market.accept("administration.open", f"{DAY} 08:00", id="x", **OPEN)
    again = market.accept("administration.open", f"{DAY} 11:00", id="x", markets=["reserve", "energy"], **OPEN)
    assert (again.message, again.repeat) == (first.message, True)
    assert market.command("administration.open", f"{DAY} 12:00", id="x", **OPEN | {"event": "F"}).code == "conflict"
    assert market.command("clock.tick", f"{DAY} 12:00", id="x").code == "conflict"
    assert clock(market) == f"{DAY} 08:00"


def test_a_refusal_is_repeated_even_when_its_cause_has_gone(market):
    assert change(market, "withdraw", f"{DAY} 08:00", id="x") == "unknown"
    open_event(market, f"{DAY} 08:00", f"{DAY} 9:1")
    assert change(market, "withdraw", f"{DAY} 08:00", id="x") == "unknown"


@pytest.mark.parametrize("versions", list(permutations([("10", 0), ("11", 0), ("12", 1)])))
def test_the_highest_revision_stands_in_any_order(market, versions):
    for energy, revision in versions:
        market.prices(f"{DAY} 9:1", energy, revision=revision)
    assert price(market, f"{DAY} 9:1") == "12.00 market"


def test_a_repeat_is_ignored_however_its_numbers_are_spelt(market):
    market.prices(f"{DAY} 9:1", "30")
    market.prices(f"{DAY} 9:1", "30.00")
    assert len(market.published[topics.PRICES]) == 1
    assert market.published[topics.REFUSED_FACTS] == []


def test_a_fact_in_conflict_is_missing_whatever_is_sent_below_a_higher_revision(market):
    for energy, revision in [("10", 1), ("11", 1), ("10", 1), ("9", 0)]:
        market.prices(f"{DAY} 9:1", energy, revision=revision)
    assert price(market, f"{DAY} 9:1") is None
    assert {refusal.code for refusal in market.published[topics.REFUSED_FACTS]} == {"conflict", "outranked"}
    lacks = "energy market, interval 1 (08:00): prices of a revision above 1, whose versions conflict"
    assert lacks in market.pending()


def test_a_command_is_carried_out_only_if_it_follows_the_latest_about_its_subject(market):
    def close(period, at="2019-06-02 09:00", **fields):
        return market.command("period.close", at, period=period, **fields)

    first = close("2019-04", follows="")
    assert (first.accepted, close("2019-05", follows="").accepted) == (True, True)
    overtaken = close("2019-04", "2019-07-01 09:00", id="late", follows="")
    assert (overtaken.code, overtaken.dated) == ("changed", first.dated)
    assert close("2019-04", id="late", follows=first.id).dated == first.dated
    assert close("2019-04", id="late", follows="").repeat
    market.command("command.undo", "2019-06-02 09:00", command="late", reason="Twice")
    assert close("2019-04", follows="late").code == "changed"
