"""8.4A.9.1, 10 and 11: a generator's costs under average prices."""

import datetime as dt

import pytest

from tests.services.claims.scenes import EARLIER_ORDER, Scene, suspended


def two_hours_at_100_mw(*args, **options):
    scene = suspended(*args, **options)
    scene.runs(9, 10, d=100, a=100)
    return scene


def test_costs_and_a_tenth_less_revenue_are_paid_once_approved():
    scene = two_hours_at_100_mw()
    assert scene.file("generator_cost", 9, 10) == "eligible 3000.00"  # 11,000 - 8,000
    assert scene.amounts(charge="generator_cost") == []
    assert scene.decide() == "approved 3000.00"
    assert scene.amounts(charge="generator_cost", facility="F", date=scene.day, hour=9, reference="K") == ["3000.00"]


@pytest.mark.parametrize(("markets", "outcome"), [(["energy", "reserve"], "2880.00"), (["energy"], "3000.00")])
def test_reserve_is_revenue_only_where_it_is_priced_by_average(markets, outcome):
    scene = suspended(markets=markets)
    scene.runs(9, 10, d={"energy": 100, "10S": 10}, a=100)  # 10 MW x 2 h x 6.00
    assert scene.file("generator_cost", 9, 10) == f"eligible {outcome}"


def test_only_a_product_metered_above_zero_needs_a_price():
    scene = suspended(price=None)
    scene.runs(9, d=0, a=0)
    scene.runs(10, d=1, a=1)
    scene.runs(11, d={"30R": 1}, a=0)
    outcomes = [scene.file("generator_cost", hour, claim=f"K{hour}") for hour in (9, 10, 11)]
    assert outcomes == ["eligible 11000.00", "pending", "pending"]
    assert scene.assessment("K11").lacks == ["the 30R price for 2019-04-10 hour 11 intervals 1-12 (10:00 to 11:00)"]


@pytest.mark.parametrize(
    ("kind", "day", "outcome"),
    [
        ("generator", "2005-12-07", "eligible 3000.00"),
        ("import", "2005-12-06", "eligible 3000.00"),
        ("import", "2005-12-07", "ineligible: fails facility_kind"),
        ("dispatchable_load", "2005-12-06", "eligible 11000.00"),  # It sold no energy.
        ("dispatchable_load", "2005-12-07", "ineligible: fails facility_kind"),
        ("export", "2005-12-06", "eligible 11000.00"),
        ("non_dispatchable_load", "2005-12-06", "ineligible: fails facility_kind"),
    ],
)
def test_any_dispatchable_facility_could_claim_before_2005_12_07(kind, day, outcome):
    assert two_hours_at_100_mw(kind, day=day).file("generator_cost", 9, 10) == outcome


def test_a_claim_across_2005_12_07_is_judged_by_its_last_interval():
    scene = Scene("2005-12-06")
    scene.register("F", "import")
    scene.history([24, 1], {"energy": 40})
    scene.load(scene.on(1), {"energy": 40})
    scene.suspend("23:00")
    scene.runs(24, "2005-12-07 1", d=100, a=100)
    assert scene.file("generator_cost", 24, "2005-12-07 1", at="2005-12-07 01:00") == "ineligible: fails facility_kind"
    scene.decide(approve=False)
    assert scene.file("generator_cost", 24, claim="before") == "eligible 7000.00"


def test_a_what_if_study_applies_another_days_rules():
    scene = two_hours_at_100_mw("import", rules_as_of=dt.date(2005, 12, 6))
    assert scene.file("generator_cost", 9, 10) == "eligible 3000.00"


@pytest.mark.parametrize(
    ("dispatch", "meter", "verdict"),
    [
        (100, "105", "holds"),
        (100, "105.001", "fails"),
        (100, "95", "holds"),
        (100, "94.999", "fails"),
        (500, "510", "holds"),
        (500, "510.001", "fails"),
        (500, "490", "holds"),
        (500, "489.999", "fails"),
    ],
)
def test_every_interval_must_be_within_5_mw_or_2_percent(dispatch, meter, verdict):
    scene = two_hours_at_100_mw()
    scene.runs("10:7", d=dispatch, a=meter, revision=1)
    assert scene.file("generator_cost", 9, 10).startswith("eligible" if verdict == "holds" else "ineligible")
    assert scene.verdict("complied") == verdict


@pytest.mark.parametrize(("meter", "outcome"), [("60.06", "eligible 50.00"), ("60.061", "ineligible: fails material")])
def test_the_rounded_amount_must_reach_50_dollars(meter, outcome):
    scene = suspended(price=1)
    scene.runs("9:1", d=60, a=meter)  # 55 - 5.005 = 49.995, a tie
    assert scene.file("generator_cost", "9:1", costs={"fuel": 50, "variable": 0}) == outcome


@pytest.mark.parametrize(("first", "last"), [("8:12", 10), (12, "13:1")])
def test_one_interval_not_priced_by_average_fails_it_whatever_is_missing(first, last):
    assert suspended().file("generator_cost", first, last) == "ineligible: fails average_priced"


def test_in_the_earlier_order_an_event_is_averaged_only_from_its_49th_interval():
    scene = Scene(rulebook=EARLIER_ORDER)
    scene.register("F")
    scene.history([13], {"energy": 40})
    scene.fail("9:1", "13:00")
    scene.runs(12, 13, d=100, a=100)
    assert scene.file("generator_cost", "12:12", claim="48th") == "ineligible: fails average_priced"
    assert scene.file("generator_cost", 13) == "eligible 7000.00"


def test_in_the_later_order_a_claim_waits_until_its_intervals_method_is_known():
    scene = Scene()
    scene.register("F")
    scene.history([11], {"energy": 40})
    scene.runs(11, 12, d=100, a=100)
    first = {"date": scene.day, "hour": 9, "interval": 1}
    scene.accept("administration.open", f"{scene.day} 12:55", event="fault", cause="system_failure", first=first)
    for claim, hours in (("copied", (10, 11)), ("K", (11, 11)), ("next", (12, 12))):
        scene.file(
            "generator_cost", *hours, claim=claim, at=f"{scene.day} 12:55", facility="G" if claim == "copied" else "F"
        )
    assert scene.outcome("copied") == "ineligible: fails average_priced"
    assert (scene.outcome(), scene.outcome("next")) == ("pending", "pending")
    scene.tick(f"{scene.day} 13:00")
    assert (scene.outcome(), scene.outcome("next")) == ("eligible 7000.00", "pending")
    scene.accept("administration.cease", scene.evening, event="fault", rectified_at=f"{scene.day}T13:00-05:00")
    assert (scene.outcome(), scene.outcome("next")) == ("eligible 7000.00", "ineligible: fails average_priced")


def test_the_reviewer_is_shown_what_it_earned_in_the_rest_of_the_suspension():
    def earned():
        found = scene.assessment().earned_elsewhere
        return str(found.amount), found.intervals_unknown, [(each.hour, str(each.amount)) for each in found.hours]

    scene = suspended()
    scene.runs(9, d=100, a=100)
    scene.runs(10, d={"energy": 50, "10S": 10}, a=50)
    scene.runs(11, d=0, a=0)
    scene.runs(13, m=100, d=100, a=100)  # After the suspension.
    assert scene.file("generator_cost", 9) == "eligible 7000.00"
    assert earned() == ("2060.00", 12, [(10, "2060.00")])
    scene.runs("12:1", d=12, a=12)
    assert earned() == ("2100.00", 11, [(10, "2060.00"), (12, "40.00")])
    [note] = scene.assessment().notes
    assert all(part in note for part in ("ran in 13 of", "earned 2,100.00", "lack a reading or a price: 11"))
    assert scene.outcome() == "eligible 7000.00"


def test_a_claim_for_all_that_it_ran_has_nothing_else_to_show():
    scene = suspended()
    scene.runs(9, d=100, a=100)
    scene.runs(10, 11, 12, d=0, a=0)
    scene.file("generator_cost", 9)
    assert (scene.assessment().earned_elsewhere, scene.assessment().notes) == (None, [])


def test_a_suspension_priced_by_the_market_software_gives_no_claim():
    scene = Scene()
    scene.suspend(pricing="market_software")
    assert scene.file("generator_cost", 9) == "ineligible: fails average_priced"


def test_hours_beyond_the_clock_wait_while_the_suspension_may_reach_them():
    scene = Scene()
    scene.register("F")
    assert scene.file("generator_cost", 15, at=f"{scene.day} 07:00") == "ineligible: fails average_priced"
    scene.suspend()
    assert scene.outcome() == "pending"
    scene.accept("suspension.end", f"{scene.day} 09:00", suspension="dark", resume={"date": scene.day, "hour": 15})
    assert scene.outcome() == "ineligible: fails average_priced"


def test_it_needs_no_notice_so_it_is_never_late():
    assert two_hours_at_100_mw().file("generator_cost", 9, 10, at="2021-01-01 09:00") == "eligible 3000.00"


def test_verified_costs_replace_the_claimed_and_bear_the_markup():
    scene = two_hours_at_100_mw()
    scene.file("generator_cost", 9, 10)
    assert scene.decide(verified_costs={"fuel": 8000, "variable": 0}, markup_covered=True) == "approved 800.00"


def test_an_energy_limited_generator_may_state_an_opportunity_cost():
    scene = two_hours_at_100_mw(facility={"energy_limited": True})
    assert scene.file("generator_cost", 9, 10, costs={"opportunity": 10000}) == "eligible 3000.00"
    assert scene.decide(markup_covered=True) == "approved 2000.00"


def test_for_others_only_the_costs_that_stand_matter():
    scene = two_hours_at_100_mw()
    assert scene.file("generator_cost", 9, 10, costs={"opportunity": 1}) == "ineligible: fails costs_allowed, material"
    assert scene.decide(verified_costs={"fuel": 10000, "variable": 0}) == "approved 3000.00"
    assert scene.decide(verified_costs={"opportunity": 10000}) == "ineligible: fails costs_allowed"


def test_an_energy_limited_import_is_no_generator():
    scene = two_hours_at_100_mw("import", day="2005-12-06", facility={"energy_limited": True})
    assert scene.file("generator_cost", 9, 10, costs={"opportunity": 10000}) == "ineligible: fails costs_allowed"
