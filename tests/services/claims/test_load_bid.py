"""8.4A.9.2 and 9A: a dispatchable load that paid more than it bid."""

import pytest

from gridsettle.documents.claim_sum import claim_sum
from tests.services.claims.scenes import BID, Scene, suspended
from tests.support.market import hour

LIKE_HOURS = ["2019-04-09 9", "2019-04-08 9", "2019-04-05 9", "2019-04-04 9"]


def load(d=30, a=30, bid=BID, price=80, **options):
    scene = suspended("dispatchable_load", price, **options)
    scene.runs(9, d=d, a=a)
    if bid is not None:
        scene.curve(9, bid)
    return scene


def with_history(*bids, **quantities):
    scene = load(bid=None, **quantities)
    for when, bid in zip(LIKE_HOURS, bids, strict=False):
        scene.curve(when, bid)
    return scene


NOT_BELOW = "ineligible: fails bid_below_price, material"


@pytest.mark.parametrize(
    ("d", "a", "price", "outcome"),
    [
        (30, 30, 80, "eligible 600.00"),  # 30 x 20 MW: the step bid at 200 earns nothing.
        (30, 35, 80, "eligible 900.00"),  # It is paid on the meter.
        (45, 45, 80, "eligible 1200.00"),  # The last price holds at 45 MW, and MW beyond 40 earns nothing.
        (10, 15, 80, NOT_BELOW),  # Dispatched within its step at 200, though it strayed into the next.
        ("10.001", 15, 80, "eligible 150.00"),
        (30, 35, 50, NOT_BELOW),  # A bid equal to the price is not below it.
        (30, 35, "50.01", "eligible 150.25"),
    ],
)
def test_it_is_paid_the_price_above_its_bid(d, a, price, outcome):
    assert load(d, a, price=price).file("load_bid", 9) == outcome


def test_a_load_dispatched_off_gets_nothing_but_still_needs_its_bid():
    assert load(0, 5, bid=[[20, 40]]).file("load_bid", 9) == NOT_BELOW
    assert load(0, 0, bid=None).file("load_bid", 9) == "pending"


def test_nothing_metered_needs_no_price():
    assert load(3, 0, price=None).file("load_bid", 9) == NOT_BELOW
    assert load(3, 1, price=None).file("load_bid", 9) == "pending"


@pytest.mark.parametrize(
    ("day", "outcome"), [("2005-12-06", "ineligible: fails in_force"), ("2005-12-07", "eligible 600.00")]
)
def test_it_holds_from_2005_12_07(day, outcome):
    assert load(day=day).file("load_bid", 9) == outcome


@pytest.mark.parametrize("kind", ["generator", "export", "import", "non_dispatchable_load"])
def test_it_is_for_dispatchable_loads_alone(kind):
    assert suspended(kind).file("load_bid", 9) == "ineligible: fails facility_kind"


@pytest.mark.parametrize(
    ("at", "outcome"),
    [
        ("2019-05-01 23:59:59", "eligible 600.00"),  # Fourteen business days, Good Friday aside.
        ("2019-05-02 00:59:59-04:00", "eligible 600.00"),
        ("2019-05-02 00:00", "ineligible: fails timely"),
    ],
)
def test_the_notice_is_due_in_14_business_days(at, outcome):
    assert load().file("load_bid", 9, at=at) == outcome


def test_the_historical_bid_is_the_mean_mw_by_mw_with_short_bids_continued():
    scene = with_history([[100, 10], [40, 20]], [[60, 40]], [[80, 20], [20, 30]], [["40.01", 5]])
    # To 10 MW 70.0025, to 20 MW 55.0025, to 40 MW 40.0025: 99.975 + 249.975 + 399.975, rounded once.
    assert scene.file("load_bid", 9) == "eligible 749.93"
    assert str(scene.assessment().days[0].intervals[0].bid_at_dispatch) == "40.002500"


def test_a_bid_that_arrives_puts_the_historical_one_aside():
    scene = with_history(*[BID] * 4)
    assert scene.file("load_bid", 9) == "eligible 600.00"
    scene.curve(9, [])
    assert scene.outcome() == NOT_BELOW
    scene.curve(9, BID)  # The same revision, so the two conflict.
    assert scene.outcome() == "pending"


@pytest.mark.parametrize("fourth", [(), ([],)], ids=["missing", "empty"])
def test_it_waits_for_all_four_past_bids(fourth):
    scene = with_history(BID, BID, BID, *fourth)
    scene.curve("2019-04-03 9", BID)  # An earlier day does not stand in.
    assert scene.file("load_bid", 9) == "pending"
    assert scene.assessment().lacks == [
        "the bid for 2019-04-04 hour 9 (08:00), on record or as evidence (Ch. 7, 8.4A.9A)"
    ]
    scene.curve(LIKE_HOURS[3], BID, revision=1)
    assert scene.outcome() == "eligible 600.00"


def test_evidence_supplies_only_what_the_records_lack():
    scene = with_history(BID, BID, BID)
    evidence = [{**hour(when), "pairs": [[200, 10], [10, 30]]} for when in LIKE_HOURS]
    assert scene.file("load_bid", 9, evidence=evidence) == "eligible 800.00"  # The mean is 40 from 10 to 30 MW.
    assert [curve.role for curve in scene.assessment().days[0].curves] == ["history"] * 3 + ["evidence"]
    scene.curve(LIKE_HOURS[3], BID)
    assert scene.outcome() == "eligible 600.00"


@pytest.mark.parametrize(("price", "code"), [("-2000", None), ("-2000.01", "invalid")])
def test_evidence_keeps_to_the_price_limit(price, code):
    assert load().submit("load_bid", 9, evidence=[{**hour(LIKE_HOURS[0]), "pairs": [[price, 10]]}]).code == code


def test_past_bids_are_of_the_intervals_class_and_from_before_the_suspension():
    scene = Scene()
    scene.register("F", "dispatchable_load")
    scene.history([9], {"energy": 80})
    scene.load("2019-03-30 9", {"energy": 80})
    scene.suspend()
    for day in ("04-07", "04-06", "03-31", "03-30"):
        scene.curve(f"2019-{day} 9", BID)
    scene.curve("2019-04-13 9", [[0, 40]])  # The Saturday within the suspension.
    scene.runs("2019-04-14 9", d=30, a=30)
    assert scene.file("load_bid", "2019-04-14 9", at="2019-04-14 12:00") == "eligible 600.00"


def test_evidence_that_replaces_an_empty_bid_on_record_is_pointed_out():
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    evidence = [{**hour(when), "pairs": BID} for when in LIKE_HOURS]
    assert scene.file("load_bid", 9, evidence=evidence) == "eligible 600.00"
    assert scene.assessment().notes == []
    scene.curve("2019-04-09 9", [])
    assert scene.outcome() == "eligible 600.00"
    assert scene.assessment().notes == [
        "The claim's evidence for 2019-04-09 hour 9 (08:00) replaces an empty bid on record."
    ]


def test_no_historical_bid_stands_in_where_the_market_is_not_suspended():
    scene = Scene()
    scene.register("F", "dispatchable_load")
    scene.history([9], {"energy": 80})
    scene.fail("7:1", "11:00")
    scene.runs(9, d=30, a=30)
    for when in LIKE_HOURS:
        scene.curve(when, BID)
    assert scene.file("load_bid", 9) == "pending"
    scene.curve(9, BID)
    assert scene.outcome() == "eligible 600.00"


def test_nor_does_one_for_a_suspension_that_ended_before_its_first_interval():
    scene = Scene(rulebook="resumption_notice_minutes = 2")
    scene.register("F", "dispatchable_load")
    scene.history([9], {"energy": 80})
    grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}
    scene.accept("suspension.declare", "2019-04-10 07:56", suspension="dark", **grounds)
    scene.accept("suspension.end", "2019-04-10 07:56", suspension="dark", resume=hour("2019-04-10 9"))
    scene.fail("7:1", "11:00")
    scene.runs(9, d=30, a=30)
    for when in LIKE_HOURS:
        scene.curve(when, BID)
    assert scene.file("load_bid", "9:1") == "pending"


def over_midnight():
    """Each of two hours is worth 600.00. The first is due by 1 May, and the second by 2 May."""
    scene = Scene()
    scene.register("F", "dispatchable_load")
    scene.history([24, 1], {"energy": 80})
    scene.load(scene.on(1), {"energy": 80})
    scene.suspend("23:00")
    scene.accept("suspension.end", scene.evening, suspension="dark", resume=hour("2019-04-11 2"))
    scene.runs("2019-04-11 1", d=30, a=30)
    scene.curve("2019-04-11 1", BID)
    return scene


def test_a_longer_span_revives_no_late_interval():
    scene = over_midnight()
    reply = scene.submit("load_bid", 24, "2019-04-11 1", at="2019-05-02 09:00")
    assert "late for its intervals before 2019-04-11" in reply.message
    assert (scene.outcome(), scene.verdict("timely")) == ("eligible 600.00", "holds"), "late hours need no data"
    assert "late for its first 12 intervals" in claim_sum(scene.assessment()).sentence
    assert scene.decide(override=["timely"], reason="Our statement was late.") == "pending"
    scene.runs(24, d=30, a=30)
    scene.curve(24, BID)
    assert (scene.outcome(), scene.verdict("timely")) == ("approved 1200.00", "overridden")
    assert scene.decide() == "approved 600.00"


def test_a_late_interval_outside_the_tolerance_does_not_bar_the_rest():
    scene = over_midnight()
    scene.runs(24, d=30, a=40)
    assert scene.file("load_bid", 24, "2019-04-11 1", at="2019-05-02 09:00") == "eligible 600.00"


def test_a_historical_bid_stands_in_where_an_event_averages_a_suspended_interval():
    scene = Scene()
    scene.register("F", "dispatchable_load")
    scene.history([9], {"energy": 80})
    scene.runs(9, d=30, a=30)
    scene.suspend("06:00", pricing="market_software")
    scene.fail("7:1", "12:00")
    assert scene.file("load_bid", 9) == "pending"
    for when in LIKE_HOURS:
        scene.curve(when, BID)
    assert scene.outcome() == "eligible 600.00"
