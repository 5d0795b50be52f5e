"""Ch. 7, 6.4 and 8.1: hourly prices, revisions, withdrawals, notices and alerts."""

import pytest

from gridsettle import topics
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.messages.prices import IntervalPrice
from gridsettle.runtime import views
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from tests.support.price_scenes import DAY, change, hourly, notices, open_event, price

HOUR = f"{DAY} 9"


@pytest.mark.parametrize(("last", "mean"), [("0.05", "0.00"), ("0.06", "0.01"), ("-0.06", "-0.01"), ("0.30", "0.03")])
def test_the_hourly_price_is_the_rounded_mean_of_ontarios_twelve(market, last, mean):
    market.prices(HOUR, "0", zones={"Michigan": {"energy": "99"}})
    market.prices(f"{HOUR}:12", last, revision=1)
    assert hourly(market, HOUR) == mean


def test_a_loaded_price_stands_in_until_all_twelve_have_come(market):
    for interval in range(1, 12):
        market.prices(f"{HOUR}:{interval}", "30")
    assert hourly(market, HOUR) is None
    market.load(HOUR, {"energy": "44"}, administered=True)
    assert hourly(market, HOUR) == "44.00 administered"
    market.prices(f"{HOUR}:12", "30")
    assert hourly(market, HOUR) == "30.00"


def test_no_loaded_price_stands_in_for_an_administered_hour(market):
    market.load(HOUR, {"energy": "44", "30R": "4"})
    open_event(market, f"{DAY} 09:00", f"{HOUR}:12", f"{DAY} 09:00", markets=["energy"])
    assert (hourly(market, HOUR), hourly(market, HOUR, "30R")) == (None, "4.00")


def test_each_change_is_a_new_revision_and_a_price_without_a_basis_is_withdrawn(market):
    market.prices(f"{DAY} 8:12", "10")
    open_event(market, f"{DAY} 09:00", f"{HOUR}:1", f"{DAY} 08:05")
    market.prices(f"{DAY} 8:12", "11", revision=1)
    change(market, "withdraw", f"{DAY} 09:00")
    assert price(market, f"{HOUR}:1") is None
    market.prices(f"{HOUR}:1", "12")
    history = [m for m in market.published[topics.PRICES] if isinstance(m, IntervalPrice) and m.hour == 9]
    assert [(m.revision, m.status, m.prices.get("Ontario")) for m in history] == [
        (1, "published", {"energy": 10}),
        (2, "published", {"energy": 11}),
        (3, "withdrawn", None),
        (4, "published", {"energy": 12}),
    ]


def test_claims_hear_of_an_hours_pricing_only_once_it_is_administered(market):
    told = []
    market.prices(HOUR, "30")
    open_event(market, f"{DAY} 09:00", f"{HOUR}:2", f"{DAY} 08:20")
    change(market, "decide", f"{DAY} 09:00", forward=1)
    change(market, "withdraw", f"{DAY} 09:00")

    def listen(outgoing):
        if isinstance(outgoing.message, HourPricing):
            told.append(outgoing.message.is_ordinary)

    engine = Engine(all_stages(), market.rulebook, [topics.TO_CLAIMS], listen)
    for message in market.sent:
        engine.feed(topics.COMMANDS, [Record(message, "test")])
    assert told == [False, False, True], "opened, decided and withdrawn, and nothing for the twelve prices before"


def test_participants_are_told_of_administered_prices_while_they_stand(market):
    market.prices(HOUR, "30")
    open_event(market, f"{DAY} 09:00", f"{HOUR}:2", f"{DAY} 08:20")
    change(market, "decide", f"{DAY} 09:00", forward=1)
    [notice] = notices(market, "prices_administered")
    assert (notice.audience, notice.subject) == ("participants", "energy")
    assert notice.message.endswith(
        "administered in interval 2 (08:05; copied forward), intervals 3-4 (08:10 to 08:20; copied back)."
    )
    change(market, "withdraw", f"{DAY} 09:00")
    assert notices(market, "prices_administered") == []
    assert [len(notices(market, kind)) for kind in ("event_opened", "split_decided", "event_withdrawn")] == [1, 1, 1]


def overdue(market):
    return [(notice.audience, notice.subject, notice.reference) for notice in notices(market, "price_overdue")]


def test_a_price_is_overdue_five_minutes_after_its_interval_ends_and_until_it_comes(market):
    market.prices(f"{HOUR}:1", "30")
    market.tick(f"{DAY} 08:14:59")
    assert overdue(market) == []
    market.tick(f"{DAY} 08:15")
    assert overdue(market) == [("operator", "energy", f"{DAY} hour 9 interval 2")]
    assert market.pending() == []
    market.prices(f"{HOUR}:2", "30")
    assert overdue(market) == []


def test_each_gap_has_one_alert_which_an_event_ends(market):
    market.prices(f"{HOUR}:1", "30")
    market.prices(f"{HOUR}:5", "30")
    market.tick(f"{DAY} 09:00")
    assert [reference[-10:] for *_, reference in overdue(market)] == ["interval 2", "interval 6"]
    open_event(market, f"{DAY} 09:00", f"{HOUR}:6")
    market.tick(f"{DAY} 10:00")
    assert [reference[-10:] for *_, reference in overdue(market)] == ["interval 2"]


def test_one_missing_price_between_two_that_came_is_overdue(market):
    market.prices(f"{HOUR}:1", "30")
    market.prices(f"{HOUR}:3", "30")
    market.tick(f"{DAY} 08:20")
    assert overdue(market) == [("operator", "energy", f"{DAY} hour 9 interval 2")]


def test_nothing_is_overdue_before_a_markets_first_price(market):
    market.load("2019-04-01 1", {"energy": "30"})
    market.tick(f"{DAY} 09:00")
    assert overdue(market) == []


@pytest.mark.parametrize("year", [2000, 2018])
def test_a_stray_old_price_makes_nothing_overdue(market, year):
    market.prices(f"{year}-04-10 9:1", "30")
    market.tick("2019-04-10 08:00")
    assert overdue(market) == []
    market.prices("2019-04-10 9:1", "30")
    market.tick("2019-04-10 08:25")
    view = views.OverdueView.model_validate_json(market.engine.step(topics.TO_PUBLICATION).out.views[views.OVERDUE])
    assert view.intervals["energy"] == 3
