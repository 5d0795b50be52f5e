"""8.4A.13-16: a schedule copied into an hour for which the facility had offered differently.

Unless a test says otherwise, the price is 30, the schedule 100 MW, and the offer rose from 20 to 50.
"""

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import UnfiledClaim
from tests.services.claims.scenes import Scene, copied, copied_both_ways
from tests.support.market import hour

KINDS = ["negative_cmsc", "price_shortfall"]


def held_at_40_mw(**options):
    scene = copied(**options)
    scene.runs(10, d=40, a=40)
    return scene


def test_one_hour_bears_a_claim_of_each_kind():
    scene = held_at_40_mw()
    assert scene.amounts(charge="cmsc_energy") == ["-1200.00"]
    assert scene.file("negative_cmsc", 10) == "eligible 1200.00"
    assert scene.file("price_shortfall", 10, claim="loss") == "eligible 800.00"  # Negative CMSC is not added.


@pytest.mark.parametrize("kind", KINDS)
def test_but_not_two_of_one_kind(kind):
    scene = held_at_40_mw()
    scene.file(kind, "10:1", "10:6")
    assert scene.submit(kind, "10:7", "10:12", claim="rest").code == "duplicate_claim"
    assert scene.submit(kind, "11:1", claim="next").accepted


@pytest.mark.parametrize(
    ("later_mw", "outcome"),
    [
        (40, "eligible 600.00"),  # The hour's is -1,200: only the half that is copied is offset.
        (120, "eligible 400.00"),  # The other half earns 200.
        (160, "ineligible: fails cmsc_negative, material"),
    ],
)
def test_the_offset_is_the_lesser_of_the_hours_charge_and_the_counted_intervals(later_mw, outcome):
    scene = held_at_40_mw(own=[[50, 200]], rectified="09:30")
    for interval in range(7, 13):
        scene.prices(scene.on(f"10:{interval}"), 30)
        scene.runs(f"10:{interval}", m=100, d=later_mw, a=later_mw, revision=1)
    assert scene.file("negative_cmsc", "10:1", "10:6") == outcome


@pytest.mark.parametrize(("first", "last"), [("10:1", "10:6"), ("10:7", "10:7"), ("10:1", "10:12")])
@pytest.mark.parametrize(
    ("later_price", "outcome"), [(100, "ineligible: fails underpaid, material"), (60, "eligible 500.00")]
)
def test_a_span_only_names_its_hour_so_the_losing_half_cannot_be_picked(first, last, later_price, outcome):
    """The first half is copied forward at 30.00, and loses 1,000.00. The second is copied back, and earns."""
    scene = copied()
    scene.prices(scene.on(11), later_price)
    scene.curve(11, [[20, 100]])
    scene.runs(10, 11, m=100, d=100, a=100)
    scene.accept("administration.decide", scene.evening, event="fault", forward=6)
    assert scene.file("price_shortfall", first, last) == outcome


def test_a_span_outside_the_copied_intervals_still_claims_their_hour():
    scene = held_at_40_mw(rectified="09:30")
    assert scene.file("price_shortfall", "10:12") == "eligible 400.00"


def test_another_facilitys_credit_does_not_absorb_the_error():
    scene = held_at_40_mw()
    scene.register("other")
    scene.offer("other", scene.on(10), [[0, 100]])
    scene.quantities("other", scene.on(9), m=100, d=100, a=100)
    scene.quantities("other", scene.on(10), d=0, a=0)
    assert scene.amounts(facility="other") == ["3000.00"]
    assert scene.file("negative_cmsc", 10) == "eligible 1200.00"


def test_only_negative_cmsc_needs_the_rest_of_the_hour():
    scene = copied(rectified="09:05")
    scene.runs("10:1", d=40, a=40)
    assert scene.file("negative_cmsc", "10:1") == "pending"
    assert scene.file("price_shortfall", "10:1", claim="loss") == "eligible 66.67"


def test_reserve_is_claimed_by_its_own_curve_and_no_guarantee_bars_it():
    scene = copied(own=[[20, 100]])
    scene.runs(9, m={"energy": 100, "10S": 20}, revision=1)
    scene.curve(9, [[1, 20]], product="10S")
    scene.curve(10, [[15, 20]], product="10S")
    scene.runs(10, d=100, a=50)  # It is energy that strays.
    scene.guarantee(10, 500)
    assert scene.file("negative_cmsc", 10, product="10S") == "eligible 200.00"
    assert scene.file("negative_cmsc", 10, product="30R", claim="never offered") == "pending"


@pytest.mark.parametrize(
    ("kind", "own", "mw", "outcome"),
    [
        ("generator", [[50, 200]], 100, "eligible 2000.00"),
        ("generator", [[50, 200]], 150, "eligible 2000.00"),  # It lost 3,000, and CMSC paid 1,000.
        ("generator", [[30, 100], [50, 200]], 150, "ineligible: fails not_offset, material"),
        ("generator", [[25, 200]], 100, "ineligible: fails underpaid, material"),
        ("generator", [[-100, 10], [50, 100]], 100, "eligible 500.00"),  # Floored, it would be 1,500.
        ("import", [[50, 200]], 100, "eligible 2000.00"),
        ("dispatchable_load", [[25, 200]], 100, "eligible 500.00"),
        ("export", [[25, 200]], 100, "eligible 500.00"),
        ("non_dispatchable_load", [], 100, "ineligible: fails facility_kind"),
    ],
)
def test_a_shortfall_is_the_loss_on_the_meter_less_positive_cmsc(kind, own, mw, outcome):
    scene = copied(kind, own=own)
    scene.runs(10, d=mw, a=mw)
    assert scene.file("price_shortfall", 10) == outcome


@pytest.mark.parametrize("kind", KINDS)
def test_curves_equal_in_value_do_not_differ(kind):
    scene = held_at_40_mw(before=[["50.00", "100.0"]])
    assert scene.file(kind, 10) == "ineligible: fails curve_differs, material"


def test_the_same_prices_in_other_pairs_do_differ():
    assert held_at_40_mw(before=[[50, 60], [50, 100]]).file("negative_cmsc", 10) == "eligible 1200.00"


def test_it_waits_for_the_source_hours_curve():
    scene = held_at_40_mw(before=None)
    assert scene.file("negative_cmsc", 10) == "pending"
    scene.curve(9, [])
    assert scene.outcome() == "eligible 1200.00"


@pytest.mark.parametrize("kind", KINDS)
def test_a_schedule_copied_within_its_own_hour_gives_no_claim(kind):
    scene = Scene()
    scene.fail("10:2", "10:00")
    assert scene.file(kind, 10) == "ineligible: fails schedule_copied"


def test_each_interval_is_counted_by_its_own_source():
    scene = held_at_40_mw()
    scene.prices(scene.on(11), 30)
    scene.runs(11, m=100, d=100, a=100)
    scene.curve(11, [[50, 100]])
    scene.runs("10:12", d=40, a=0, revision=1)
    assert scene.file("negative_cmsc", 10) == "ineligible: fails complied"
    scene.accept("administration.decide", scene.evening, event="fault", forward=3)
    assert scene.outcome() == "eligible 300.00"  # The rest copy back from an equal curve, so they need not comply.


@pytest.mark.parametrize("kind", KINDS)
def test_a_guarantee_above_zero_bars_it_and_one_in_conflict_holds_it(kind):
    scene = held_at_40_mw(kind="import")
    scene.guarantee(9, 100)
    scene.guarantee(10, 0)
    assert scene.file(kind, 10).startswith("eligible")
    scene.guarantee(10, "0.01", revision=1)
    assert scene.outcome() == "ineligible: fails no_guarantee"
    scene.guarantee(10, 0, revision=1)
    assert scene.outcome() == "pending"


@pytest.mark.parametrize("kind", KINDS)
def test_the_notice_is_due_in_14_business_days(kind):
    assert held_at_40_mw().file(kind, 10, at="2019-05-01 23:59:59").startswith("eligible")
    assert held_at_40_mw().file(kind, 10, at="2019-05-02 00:00") == "ineligible: fails timely"


def test_an_hour_administered_after_the_fact_is_claimable_though_no_number_changed():
    scene = Scene()
    scene.register("F")
    for when, offered in ((9, 20), (10, 50)):
        scene.prices(scene.on(when), 30)
        scene.curve(when, [[offered, 100]])
        scene.runs(when, m=100, d=40, a=40)
    assert scene.file("negative_cmsc", 10) == "ineligible: fails schedule_copied"
    scene.fail("10:1", "10:00")
    assert scene.decide() == "approved 1200.00"
    scene.accept("administration.withdraw", scene.evening, event="fault")
    assert scene.outcome() == "ineligible: fails schedule_copied"
    assert scene.amounts(charge="negative_cmsc") == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("offered", "outcome"), [("31", "eligible 50.00"), ("30.99", "ineligible: fails material")])
def test_an_adjustment_must_reach_50_dollars(kind, offered, outcome):
    scene = copied(own=[[offered, 100]])
    scene.runs(10, d=50, a=50)
    assert scene.file(kind, 10) == outcome


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("meter", "verdict"), [("45", "holds"), ("45.001", "fails")])
def test_a_counted_interval_must_comply(kind, meter, verdict):
    scene = held_at_40_mw()
    scene.runs("10:7", a=meter, revision=1)
    assert scene.file(kind, 10).startswith("eligible" if verdict == "holds" else "ineligible")
    assert scene.verdict("complied") == verdict


@pytest.mark.parametrize(
    ("kind", "clause", "amount"),
    [("negative_cmsc", "8.4A.13.6", "1200.00"), ("price_shortfall", "8.4A.15.7", "800.00")],
)
def test_it_is_paid_on_the_reviewers_finding_of_its_cause(kind, clause, amount):
    scene = held_at_40_mw()
    scene.file(kind, 10)
    assert (scene.assessment().finding, scene.amounts(charge=kind)) == (None, [])
    scene.decide()
    assert clause in scene.assessment().finding
    assert scene.amounts(charge=kind) == [amount]


def unfiled(scene, kind):
    return [
        (str(each.amount), str(each.due)) for each in scene.latest(topics.CLAIMS, UnfiledClaim) if each.kind == kind
    ]


@pytest.mark.parametrize(
    ("later_price", "outcome"),
    [
        (20, "eligible 1000.00"),  # A further loss in intervals that are not counted adds nothing.
        (50, "eligible 1000.00"),
        (62, "eligible 500.00"),  # 12 x 100 MW x 5 / 12 was gained.
        (74, "ineligible: fails underpaid, material"),
    ],
)
def test_a_shortfall_is_capped_by_all_of_the_hours_copied_intervals(later_price, outcome):
    scene = copied_both_ways(later_price)
    advised = [amount for amount, _ in unfiled(scene, "price_shortfall")]
    assert scene.file("price_shortfall", 10) == outcome
    assert advised == (outcome.split()[1:] if outcome.startswith("eligible") else [])
    assert bool(scene.assessment().other_copied) == (later_price > 50)


def test_the_cap_takes_the_cmsc_of_all_the_copied_intervals_together():
    """Held at 40 MW, the counted intervals lose 400.00. At 62.00 the others gain 200.00, and at 77.00, 450.00."""
    scene = copied_both_ways(62, d=40, a=40)
    assert scene.file("price_shortfall", 10) == "eligible 200.00", "CMSC that is negative in all is not deducted"
    scene.prices(scene.on("10:12"), 77, revision=1)
    assert scene.outcome() == "ineligible: fails underpaid, not_offset, material"


def test_the_cap_needs_the_data_of_the_other_copied_intervals():
    scene = copied_both_ways(62)
    scene.runs("10:9", a=99)  # It conflicts with the reading that is held.
    assert scene.file("price_shortfall", 10) == "pending"


def copied_back_across_a_suspension():
    scene = Scene()
    scene.register("F")
    scene.curve(10, [[50, 100]])
    scene.runs(10, d=40, a=40)
    scene.suspend("10:00")
    scene.fail("10:1", "10:00")
    scene.accept("administration.decide", scene.evening, event="fault", forward=0)
    return scene


def resume(scene, day):
    scene.accept("suspension.end", scene.evening, suspension="dark", resume=hour(f"{day} 5"))
    scene.prices(f"{day} 5:1", 30)
    scene.runs(f"{day} 5:1", m=100)
    scene.curve(f"{day} 5", [[20, 100]])


@pytest.mark.parametrize(("kind", "amount"), [("negative_cmsc", "1200.00"), ("price_shortfall", "800.00")])
@pytest.mark.parametrize(("at", "is_in_time"), [("2019-05-03 23:59", True), ("2019-05-04 00:00", False)])
def test_the_days_for_the_notice_count_from_a_later_source(kind, amount, at, is_in_time):
    scene = copied_back_across_a_suspension()
    resume(scene, "2019-04-12")
    assert unfiled(scene, kind) == [(amount, "2019-05-03")]
    assert "or later if the hour is copied back" in scene.submit(kind, 10, at=at).message
    assert scene.outcome() == (f"eligible {amount}" if is_in_time else "ineligible: fails timely")


def test_a_claim_is_not_late_before_its_source_is_known():
    scene = copied_back_across_a_suspension()
    assert (scene.file("price_shortfall", 10, at="2019-05-02 09:00"), scene.verdict("timely")) == ("pending", "unknown")
    resume(scene, "2019-05-03")
    assert scene.outcome() == "eligible 800.00"
