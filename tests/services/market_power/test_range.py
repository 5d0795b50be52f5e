"""Which prices are investigated, and the range that they must lie in (App. 7.6, 1.3.1, 1.3.2 and 1.3.8)."""

import pytest

from tests.services.market_power.cases import NOW, TODAY, Screen, tables
from tests.support.market import slot

TWO_PAIRS = {"consecutive": [[1, "1.5", "0.7"]], "cumulative": [[1, "1.25", "0.75"]]}
STEPS = [["40", 0], ["41", 20], ["42", 40], ["43", 40], ["44", 60], ["45", 80]]


def test_the_range_takes_the_tighter_factor_of_each_reference_and_then_the_wider_end():
    screen = Screen()
    screen.publish_factors(market=TWO_PAIRS, historical=TWO_PAIRS)
    screen.history("50")
    screen.constrain(pairs=[["22.49", 10], ["22.50", 20], ["62.50", 30], ["62.51", 40]], price="30", d=40)
    assert screen.screened() == [
        "22.49 22.50 62.50 referred",
        "22.50 22.50 62.50 inside",
        "62.50 22.50 62.50 inside",
        "62.51 22.50 62.50 referred",
    ]


def test_a_negative_reference_has_its_high_end_above_it():
    screen = Screen()
    screen.publish_factors()
    screen.constrain(pairs=[["-50.01", 1], ["-50", 2], ["-30", 50], ["-29.99", 100]], price="-40")
    assert screen.screened() == [
        "-50.01 -50.00 -30.00 referred",
        "-50.00 -50.00 -30.00 inside",
        "-30.00 -50.00 -30.00 inside",
        "-29.99 -50.00 -30.00 referred",
    ]


def test_a_reference_of_zero_allows_only_zero():
    screen = Screen()
    screen.constrain(pairs=[["0", 50], ["0.01", 100]], price="0")
    assert screen.screened() == ["0.00 0.00 0.00 inside", "0.01 0.00 0.00 referred"]


def test_a_price_is_compared_with_the_exact_end_and_not_the_rounded_one():
    screen = Screen()
    screen.publish_factors()
    screen.constrain(pairs=[["22.52", 10], ["37.53", 20], ["37.54", 100]], price="30.03")  # 22.5225 to 37.5375
    assert screen.screened() == ["22.52 22.52 37.54 referred", "37.53 22.52 37.54 inside", "37.54 22.52 37.54 referred"]


def test_each_reference_has_its_own_factors():
    screen = Screen()
    screen.publish_factors(market=tables("1.1", "0.9"), historical=tables("2", "0.2"))
    screen.history("50")
    screen.constrain()
    assert screen.screened() == ["100.00 10.00 100.00 inside"]


@pytest.mark.parametrize(
    ("m", "d", "steps"),
    [(20, 60, "3 5"), ("19.999", "60.001", "2 3 5 6"), (0, 20, "2"), (45, 50, "5"), (70, 500, "6")],
)
def test_the_investigated_steps_have_mw_between_schedule_and_dispatch(m, d, steps):
    screen = Screen()
    screen.constrain(pairs=STEPS, m=m, d=d)
    assert screen.screened("step") == steps.split()


@pytest.mark.parametrize(
    ("reason", "rows"), [("transmission", 1), ("security_limit", 1), ("external", 0), ("other", 0), (None, 0)]
)
def test_only_a_transmission_or_security_cause_is_screened(reason, rows):
    screen = Screen()
    screen.constrain(reason=reason)
    assert len(screen.screened()) == rows


@pytest.mark.parametrize(("offered", "rows"), [("30.01", 1), ("30", 0), ("29.99", 0)])
def test_only_a_credit_above_zero_is_screened_even_if_it_rounds_to_nothing(offered, rows):
    screen = Screen()
    screen.constrain(pairs=[[offered, 1]], d="0.001")
    assert screen.screened("interval_credit") == ["0.00"] * rows


def test_a_negative_offer_is_investigated_as_offered_though_paid_as_floored():
    screen = Screen()
    screen.constrain(f"{TODAY} 9", [["-2000", 100]], m=100, d=60)
    assert screen.screened() == ["-2000.00 21.00 45.00 referred"] * 12
    assert screen.amounts() == [str(screen.result().credit_referred)] == ["1200.00"]


def test_a_loads_bid_is_screened_too():
    screen = Screen("dispatchable_load")
    screen.constrain(pairs=[["1000", 10], ["500", 20], ["20", 30]], m=20, d=10)
    assert screen.screened("step,price,outcome") == ["2 500.00 referred"]


def test_reserve_is_not_screened():
    screen = Screen()
    screen.prices(f"{TODAY} 9", "30", r10S="5")
    screen.offer("G", f"{TODAY} 9", [["100", 10]], product="10S")
    screen.quantities("G", f"{TODAY} 9", 0, {"10S": 10}, 0, reason="transmission")
    assert (screen.amounts(), screen.screened()) == (["950.00"], [])


def test_pm_is_the_price_in_the_facilitys_zone():
    screen = Screen()
    screen.register("G", "import", zone="Michigan", revision=1)
    screen.constrain()
    screen.prices(f"{TODAY} 9:1", "30", {"Michigan": {"energy": "80"}}, revision=1)
    assert screen.screened("market_price,high,outcome") == ["80.00 120.00 inside"]


def test_a_copied_interval_has_its_sources_price_and_schedule():
    screen = Screen()
    screen.prices(f"{TODAY} 8:12", "35")
    screen.quantities("G", f"{TODAY} 8:12", m=60)
    screen.constrain(pairs=STEPS, d=80)
    event = {"event": "E", "cause": "system_failure", "first": slot(f"{TODAY} 9:1")}
    screen.accept("administration.open", NOW, **event, rectified_at=f"{TODAY}T08:05:00-05:00")
    assert screen.screened("step,market_price") == ["6 35.00"]


def test_an_interval_priced_by_average_counts_for_nothing():
    screen = Screen()
    suspension = {"suspension": "S", "cause": "blackout", "substantially_impaired": True, "pricing": "average"}
    screen.accept("suspension.declare", f"{TODAY} 06:00", **suspension, for_reliability=True)
    screen.accept("suspension.end", f"{TODAY} 06:30", suspension="S", resume={"date": str(TODAY), "hour": 9})
    screen.tick(NOW)
    screen.constrain(f"{TODAY} 8:1")
    screen.constrain(f"{TODAY} 9:1")
    assert screen.screened("hour,consecutive_hours,cumulative_hours") == ["9 1 1"]


def test_a_result_shows_what_it_was_judged_on_and_the_cmsc_at_stake():
    screen = Screen()
    screen.history("50")
    screen.constrain(f"{TODAY} 9:1", [["42", 50], ["90", 100]], d=50)
    screen.constrain(f"{TODAY} 9:2", [["42", 50], ["90", 100]], d=100)
    assert screen.result().model_dump(mode="json", include={"outcome", "credit", "credit_referred", "factors"}) == {
        "outcome": "referred",
        "credit": "350.00",
        "credit_referred": "300.00",
        "factors": {
            name: {
                "consecutive_high": "1.5",
                "consecutive_low": "0.7",
                "cumulative_high": "1.5",
                "cumulative_low": "0.7",
            }
            for name in ("market", "historical")
        },
    }
    assert screen.screened("factors")[0] == "market 0.7 to 1.5; historical 0.7 to 1.5 (example table)"
