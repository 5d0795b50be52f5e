"""The historical reference price, and the hours that choose the factors (App. 7.6, 1.3.3; Ch. 11)."""

import pytest

from gridsettle import topics
from tests.services.market_power.cases import NOW, TODAY, Screen, ago


@pytest.mark.parametrize(("days", "row"), [(14, " 45.00"), (15, "50.00 75.00")])
def test_ph_needs_fifteen_days(days, row):
    screen = Screen()
    screen.history("50", days)
    screen.constrain()
    assert screen.screened("historical_price,high") == [row]


def test_a_day_counts_once_and_only_in_the_matching_period():
    screen = Screen()
    screen.history("50", 14)
    screen.accepted(ago(1), hour=10)
    screen.accepted(ago(30), hour=3)
    screen.constrain()
    assert (screen.result().history_days, screen.result().historical_price) == (14, None)


@pytest.mark.parametrize(("days_ago", "days"), [(0, 0), (1, 1), (90, 1), (91, 0)])
def test_history_is_the_ninety_days_before_the_date(days_ago, days):
    screen = Screen()
    screen.accepted(ago(days_ago), hour=8)
    screen.constrain()
    assert screen.result().history_days == days


@pytest.mark.parametrize(
    ("hour", "period"),
    [
        ("2019-04-10 7", "other"),
        ("2019-04-10 8", "business_hours"),
        ("2019-04-10 23", "business_hours"),
        ("2019-04-10 24", "other"),
        ("2019-04-13 12", "other"),  # A Saturday
        ("2019-04-19 12", "other"),  # Good Friday
    ],
)
def test_business_hours_are_seven_to_twenty_three_on_business_days(hour, period):
    screen = Screen()
    screen.constrain(f"{hour}:1")
    assert screen.result().period == period


@pytest.mark.parametrize(("highest_m", "mean"), [(0, None), (1, "10.00"), ("1.001", "25.00"), (999, "40.00")])
def test_ph_is_the_unweighted_mean_of_steps_with_mw_below_the_hours_highest_schedule(highest_m, mean):
    screen = Screen(rulebook="screen_least_history_days = 1")
    screen.offer("G", f"{ago(1)} 9", [["-500", 0], ["10", 1], ["20", 1], ["40", 200], ["70", 201]])
    for interval, m in enumerate([0, highest_m, highest_m, 0], 1):
        screen.quantities("G", f"{ago(1)} 9:{interval}", m)
    screen.constrain()
    assert screen.screened("historical_price") == [mean or ""]


def test_ph_is_not_rounded_before_its_factor_is_applied():
    screen = Screen()
    screen.history("50")
    screen.accepted(ago(1), "50.10", revision=1)  # 50.00666... x 1.5 is 75.01, and 50.01 x 1.5 would round to 75.02.
    screen.constrain(pairs=[["75.01", 50], ["75.02", 100]])
    assert screen.screened("historical_price,high,outcome") == ["50.01 75.01 inside", "50.01 75.01 referred"]


@pytest.mark.parametrize(("hours", "high"), [(12, "45.00"), (13, "37.50"), (24, "37.50"), (25, "36.00")])
def test_consecutive_hours_count_this_one_and_run_across_midnight(hours, high):
    screen = Screen()
    screen.constrain()
    screen.constrained_hours(TODAY, range(1, 9))
    screen.constrained_hours(ago(1), range(34 - hours, 25))
    assert screen.screened("consecutive_hours,high") == [f"{hours} {high}"]


def test_one_unconstrained_hour_breaks_the_run_and_later_hours_never_count():
    screen = Screen()
    screen.constrained_hours(TODAY, [5, 6, 8, 10])
    screen.quantities("G", f"{TODAY} 7", 10, 10, 10, reason="transmission")
    screen.constrain()
    assert screen.screened("consecutive_hours,cumulative_hours") == ["2 4"]


def test_a_run_does_not_reach_across_an_unconstrained_first_hour_of_the_day():
    screen = Screen()
    screen.constrained_hours(ago(1), [23, 24])
    screen.constrained_hours(TODAY, range(2, 9))
    screen.constrain()
    assert screen.screened("consecutive_hours") == ["8"]


def test_a_run_is_followed_beyond_the_days_of_history():
    screen = Screen(rulebook="screen_history_days = 1")
    screen.constrain(f"{TODAY} 1:1")
    for days in (1, 2, 3):
        screen.constrained_hours(ago(days), range(1, 25))
    assert screen.screened("consecutive_hours,cumulative_hours") == ["73 25"]


@pytest.mark.parametrize(
    ("hours", "high"), [(45, "45.00"), (46, "37.50"), (90, "37.50"), (91, "36.00"), (180, "36.00"), (181, "33.00")]
)
def test_cumulative_hours_count_this_one(hours, high):
    screen = Screen()
    for earlier in range(hours - 1):
        screen.constrained_hours(ago(2 + earlier // 20), [1 + earlier % 20])
    screen.constrain()
    assert screen.screened("cumulative_hours,high") == [f"{hours} {high}"]


def test_cumulative_hours_start_with_the_ninetieth_day_before():
    screen = Screen()
    screen.constrain()
    screen.constrained_hours(ago(91), [24])
    assert screen.screened("cumulative_hours") == ["1"]
    screen.constrained_hours(ago(90), [1])
    assert screen.screened("cumulative_hours") == ["2"]


def test_late_history_revises_a_result_and_a_correction_withdraws_it():
    screen = Screen()
    screen.history("80", 14)
    screen.constrain()
    screen.accepted(ago(90), "80")
    screen.constrain(reason="other", revision=1)
    revisions = [(result.revision, result.status, result.outcome) for result in screen.published[topics.SCREENS]]
    assert revisions == [(1, "published", "referred"), (2, "published", "inside"), (3, "withdrawn", None)]
    assert screen.screened() == []


def test_an_adopted_rulebook_moves_history_to_its_new_period():
    screen = Screen()
    screen.history("80")
    screen.constrain(f"{TODAY} 10:1")
    assert screen.screened("outcome") == ["inside"]
    screen.accept("rulebook.adopt", NOW, rulebook="screen_business_hours = [10, 23]")
    assert screen.screened("outcome") == ["referred"]
