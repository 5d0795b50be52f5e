"""A retracted fact counts as never having arrived, which is not the same as being in conflict."""

import json
from itertools import permutations

import pytest

from gridsettle import topics
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle_admin_pricing.price_facts import HourFacts
from tests.services.admin_pricing.test_alarms import alarms, load
from tests.services.claims.scenes import BID, copied
from tests.services.claims.test_load_bid import with_history
from tests.support.market import Market, hour, slot
from tests.support.price_scenes import DAY, hourly, notices, open_event, price, suspend

G = {"participant": "Boreal", "facility": "G"}
HOUR = f"{DAY} 9"
IN_AN_INTERVAL = {"participant": "Boreal", **slot(f"{HOUR}:1"), "mw": {"G": {"energy": "10"}}}
FACTS = {
    "prices.calculated": slot(f"{HOUR}:1") | {"prices": {"Ontario": {"energy": "30"}}},
    "hourly_prices.loaded": hour(HOUR) | {"prices": {"energy": "30"}},
    "facility.registered": G | {"kind": "dispatchable_load"},
    "offer.submitted": G | hour(HOUR) | {"pairs": [["30", "10"]]},
    "schedule.issued": IN_AN_INTERVAL,
    "dispatch.issued": IN_AN_INTERVAL,
    "meter.read": IN_AN_INTERVAL,
    "guarantee.assessed": G | hour(HOUR) | {"amount": "5"},
}


def retract(market, type, **where):
    """Sends again, as retractions, the facts of that type that match."""
    sent = [fact for fact in map(json.loads, market.sent) if (where | {"type": type}).items() <= fact.items()]
    assert sent
    market.send(*(fact | {"revision": fact.get("revision", 0) + 1, "retracted": True} for fact in sent))


def after(type, *versions):
    """The rows of a closed month that has had only these versions of one fact: each a revision, and if it retracts."""
    market = Market()
    market.accept("period.close", "2019-05-01 00:00", period="2019-04")
    for revision, retracted in versions:
        market.send({"type": type, **FACTS[type], "revision": revision, "retracted": retracted})
    return [market.rows(file) for file in ("prices.csv", "hourly_prices.csv", "pending.csv", "periods.csv")]


@pytest.mark.parametrize("type", FACTS)
def test_in_any_order_a_retraction_holds_until_a_higher_revision(type):
    never, live = after(type), after(type, (2, False))
    assert never != live
    for versions in permutations([(0, False), (1, True)]):
        assert after(type, *versions) == never
        assert after(type, *versions, (2, False)) == after(type, (2, False), *versions) == live


@pytest.mark.parametrize("type", FACTS)
@pytest.mark.parametrize("marks", [(False, True), (True, False)])
def test_a_retraction_and_a_fact_of_one_revision_conflict(market, type, marks):
    market.send(*({"type": type, **FACTS[type], "retracted": mark} for mark in marks))
    [refusal] = market.published[topics.REFUSED_FACTS]
    assert (refusal.code, refusal.retraction) == ("conflict", True)
    assert refusal.message.endswith("To retract it, send the retraction with a revision above 0.")


def test_only_a_retraction_that_leaves_the_fact_standing_is_told_the_remedy(market):
    for revision, retracted in [(7, False), (1, True), (8, True), (2, True), (3, False)]:
        market.load(HOUR, {"energy": "30"}, revision=revision, retracted=retracted)
    refusals = market.published[topics.REFUSED_FACTS]
    assert [(each.code, each.retraction) for each in refusals] == [("outranked", True), *[("outranked", False)] * 2]
    assert refusals[0].message.endswith("send the retraction with a revision above 7.")


def test_a_live_fact_is_written_without_the_field():
    for type, fields in FACTS.items():
        assert "retracted" not in FACT_TYPES[type](**fields).model_dump_json()
        assert FACT_TYPES[type](**fields, retracted=True).model_dump()["retracted"]


def test_two_retractions_are_a_repeat_whatever_their_values(market):
    for pairs in ([[30, 10]], []):
        market.offer("G", HOUR, pairs, retracted=True)
    assert market.published[topics.REFUSED_FACTS] == market.pending() == []


def test_a_retraction_ends_a_conflict(market):
    market.prices(f"{HOUR}:1", "30")
    market.prices(f"{HOUR}:1", "31")
    assert market.pending()
    retract(market, "prices.calculated")
    assert market.pending() == []


def test_its_values_are_checked_as_usual(market):
    market.load(HOUR, {"energy": "30"})
    market.load(HOUR, {"energy": "99999"}, revision=1, retracted=True)
    assert "99999 is outside" in market.published[topics.DEAD_LETTERS][0].reason
    assert hourly(market, HOUR) == "30.00"


def test_it_takes_back_only_the_products_and_facilities_that_it_names(market):
    market.load(HOUR, {"energy": "30", "10S": "3"})
    market.load(HOUR, {"10S": "3"}, revision=1, retracted=True)
    assert (hourly(market, HOUR), hourly(market, HOUR, "10S")) == ("30.00", None)
    market.send({"type": "meter.read", **IN_AN_INTERVAL, "mw": {"G": {"energy": 1}, "H": {"energy": 1}}})
    market.send({"type": "meter.read", **IN_AN_INTERVAL, "revision": 1, "retracted": True})
    assert [row["facility"] for row in market.rows("pending.csv")] == ["H"]


def test_a_loaded_price_stands_in_again_for_an_hour_that_loses_an_interval(market):
    market.load(HOUR, {"energy": "30"})
    market.prices(HOUR, "40")
    assert hourly(market, HOUR) == "40.00"
    retract(market, "prices.calculated", interval=5)
    assert (hourly(market, HOUR), price(market, f"{HOUR}:5")) == ("30.00", None)


def credited(market):
    market.register("G")
    market.prices(HOUR, "30")
    market.offer("G", HOUR, [[20, 100]])
    market.quantities("G", HOUR, m=100, d=50, a=50)
    assert market.amounts() == ["500.00"]


def test_without_a_registration_from_the_wrong_date_the_earlier_one_holds(market):
    credited(market)
    market.register("G", "non_dispatchable_load", **{"from": DAY})
    assert market.amounts() == []
    retract(market, "facility.registered", **{"from": DAY})
    assert (market.amounts(), market.pending()) == (["500.00"], [])


@pytest.mark.parametrize(
    ("type", "lacks"),
    [
        ("facility.registered", f"a registration for {DAY}"),
        ("offer.submitted", "the energy offer or bid"),
        ("schedule.issued", "the market schedule"),
        ("dispatch.issued", "the dispatch"),
        ("meter.read", "the meter reading"),
        ("prices.calculated", "the energy price"),
    ],
)
def test_a_line_that_loses_a_fact_is_withdrawn_by_a_new_revision_and_pending(market, type, lacks):
    credited(market)
    retract(market, type)
    line = market.published[topics.LINES][-1]
    assert (line.revision, line.status, str(line.delta)) == (2, "withdrawn", "-500.00")
    [pending] = market.pending()
    assert pending.startswith(lacks)
    assert "conflict" not in pending


def test_the_historical_bid_stands_in_for_a_retracted_one():
    scene = with_history(*[BID] * 4)
    scene.curve(9, [[20, 40]])
    assert scene.file("load_bid", 9) == "eligible 1800.00"
    retract(scene, "offer.submitted", date=DAY)
    assert scene.outcome() == "eligible 600.00"


def test_a_retracted_guarantee_bars_no_claim():
    scene = copied("import")
    scene.runs(10, m=100, d=100, a=100)
    unbarred = scene.file("price_shortfall", 10)
    scene.guarantee(10, "5")
    assert scene.outcome() != unbarred == "eligible 2000.00"
    retract(scene, "guarantee.assessed")
    assert scene.outcome() == unbarred


def test_a_schedule_that_was_released_early_is_withdrawn(market):
    market.quantities("G", f"{HOUR}:12", m=10)
    assert market.latest(topics.SCHEDULES)
    retract(market, "schedule.issued")
    assert market.latest(topics.SCHEDULES) == []


def test_an_hour_that_an_event_has_not_reached_is_not_priced_for_a_retracted_price(market):
    open_event(market, f"{DAY} 06:00", f"{DAY} 7:1")
    market.register("G")
    market.quantities("G", HOUR, m=10, d=10, a=10)
    before = market.rows("pending.csv")
    market.prices(f"{HOUR}:1", "30")
    assert market.rows("pending.csv") != before
    retract(market, "prices.calculated")
    assert market.rows("pending.csv") == before


@pytest.mark.parametrize("heard_later", [False, True])
def test_a_stray_reserve_price_does_not_make_reserve_expected(market, heard_later):
    load(market, range(1, 25))
    load(market, [24], [DAY], **{"10S" if heard_later else "energy": "3"})
    suspend(market, f"{DAY} 09:00")
    market.tick(f"{DAY} 10:00")
    before = alarms(market)
    assert bool(before) == heard_later
    market.load("2019-03-01 1", {"10S": "3", "30R": "1"})
    assert "30R" in notices(market, "price_lacking")[0].message
    retract(market, "hourly_prices.loaded", date="2019-03-01")
    assert alarms(market) == before
    assert not any("30R" in notice.message for notice in notices(market, "price_lacking"))


def test_history_is_searched_for_a_product_s_first_price_only_if_that_is_the_one_retracted(market, monkeypatch):
    load(market, range(1, 25))
    market.load("2019-03-01 1", {"30R": "1"})
    retract(market, "hourly_prices.loaded", date="2019-03-01")
    searched = []
    monkeypatch.setattr(HourFacts, "names", lambda _facts, product: searched.append(product))
    for revision, retracted in [(1, True), (0, False)]:
        market.load("2019-03-01 1", {"30R": "1"}, revision=revision, retracted=retracted)
    assert searched == []


def test_nothing_is_overdue_in_a_market_whose_only_price_was_retracted(market):
    market.prices(f"{DAY} 1:1", r10S="3")
    open_event(market, f"{DAY} 09:00", f"{HOUR}:1", rectified=f"{DAY} 08:30")
    assert notices(market, "price_overdue")
    retract(market, "prices.calculated")
    assert notices(market, "price_overdue") == []
