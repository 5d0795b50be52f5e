"""Factor tables and alternative reference prices (App. 7.6, 1.3.4, 1.3.5 and 1.3.7)."""

import pytest
from pydantic import TypeAdapter

from gridsettle.rulebook import load_rulebook
from gridsettle.rulebook.factor_rows import ValidRows
from tests.services.market_power.cases import TODAY, Screen, ago, constrained_on, tables


@pytest.fixture
def screen():
    return constrained_on()


@pytest.mark.parametrize("reference", ["market", "historical", "alternative"])
@pytest.mark.parametrize("hours", ["consecutive", "cumulative"])
@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([], "the first row must be for 1 hour"),
        ([[0, "1.5", "0.7"]], "the first row must be for 1 hour"),
        ([[2, "1.5", "0.7"]], "the first row must be for 1 hour"),
        ([[1, "1.5", "0.7"], [1, "1.4", "0.8"]], "1 follows 1"),
        ([[1, "0.999999", "0.7"]], "at least 1, not 0.999999 (App. 7.6, 1.3.7.1)"),
        ([[1, "1.5", "1.000001"]], "at most 1, not 1.000001 (App. 7.6, 1.3.7.2)"),
        ([[1, "1.5", "0.7"], [5, "1.51", "0.7"]], "5 hours may not rise above 1.5 (App. 7.6, 1.3.7.1)"),
        ([[1, "1.5", "0.7"], [5, "1.5", "0.69"]], "5 hours may not fall below 0.7 (App. 7.6, 1.3.7.2)"),
    ],
)
def test_a_bad_table_is_refused_with_its_clause(reference, hours, rows, fault):
    screen = Screen()
    screen.constrain()
    reply = screen.publish_factors(**{reference: tables() | {hours: rows}})
    assert (reply.code, reply.field) == ("bad_factors", reference)
    assert f"{reference} table for {hours} hours" in reply.message and fault in reply.message
    assert screen.result().factors_from is None


def test_the_example_tables_pass_the_same_check():
    valid, rulebook = TypeAdapter(ValidRows).validate_python, load_rulebook()
    for rows in (rulebook.example_consecutive_factors, rulebook.example_cumulative_factors):
        assert valid(rows) == rows
        with pytest.raises(ValueError, match="the first row must be for 1 hour"):
            valid(rows[1:])


def test_equal_rows_and_factors_of_one_are_allowed():
    rows = [[1, "1.5", "-0.5"], [2, "1.5", "-0.5"], [3, 1, 1]]
    assert Screen().publish_factors(market={"consecutive": rows, "cumulative": rows}).accepted


def test_the_table_with_the_latest_start_holds_and_on_a_tie_the_last_sent(screen):
    for first, high, end in [
        (ago(-1), "1.9", "75.00"),
        (ago(5), "1.1", "55.00"),
        (ago(9), "1.2", "55.00"),
        (TODAY, "1.3", "65.00"),
        (TODAY, "1.4", "70.00"),
    ]:
        screen.publish_factors(first, market=tables("1"), historical=tables(high))
        assert screen.screened("high") == [end]
    assert screen.publish_factors(ago(5)).message.startswith("The factors hold from 2019-04-05 to 2019-04-09")


@pytest.mark.parametrize(
    ("increments", "row"),
    [
        ([[20, 60, "80"]], "80.00 120.00 inside"),
        ([[60, 90, "5"], [0, 60, "80"]], "80.00 120.00 inside"),
        ([["20.001", 60, "80"]], " 75.00 referred"),
        ([[20, "59.999", "80"]], " 75.00 referred"),
        ([[20, 40, "80"], [40, 60, "80"]], " 75.00 referred"),
        ([[20, 60, "0"]], "0.00 45.00 referred"),
    ],
)
def test_pa_replaces_ph_where_one_increment_holds_the_steps_mw_between_m_and_d(screen, increments, row):
    assert screen.publish_reference(increments).accepted
    assert screen.screened("alternative_price,high,outcome") == [row]


def test_pa_has_its_own_factors_or_else_those_of_ph(screen):
    screen.publish_reference([[0, 100, "80"]])
    screen.publish_factors(historical=tables("1.1"))
    assert screen.screened("high") == ["88.00"]
    screen.publish_factors(historical=tables("1.1"), alternative=tables("2"))
    assert screen.screened("high") == ["160.00"]


def test_with_too_little_history_pm_is_used_alone_whatever_pa_there_is():
    screen = Screen()
    screen.history("50", 14)
    screen.publish_reference([[0, 100, "80"]])
    screen.constrain()
    assert screen.screened("alternative_price,high") == [" 45.00"]


@pytest.mark.parametrize("other", [{"period": "other"}, {"facility": "H"}, {"first": ago(-1)}])
def test_pa_is_for_one_facility_and_period_from_its_date(screen, other):
    assert screen.publish_reference([[0, 100, "80"]], **other).accepted
    assert screen.screened("high") == ["75.00"]


def test_an_empty_list_ends_the_earlier_prices(screen):
    screen.publish_reference([[0, 100, "80"]])
    screen.publish_reference([], TODAY)
    assert screen.screened("high") == ["75.00"]


@pytest.mark.parametrize(
    ("increments", "fault"),
    [
        ([[50, 90, "1"], [0, "50.001", "1"]], "0.000 to 50.001 MW overlaps 50.000 to 90.000 MW"),
        ([[50, 50, "1"]], "should end above its start"),
        ([[-1, 50, "1"]], "should not be negative"),
        ([[0, 100, "80.001"]], "at most 2 decimals"),
        ([[0, 100, "2000.01"]], "2000.01 is outside -2000.00 to 2000.00"),
    ],
)
def test_bad_increments_are_invalid(screen, increments, fault):
    reply = screen.publish_reference(increments)
    assert reply.code == "invalid" and fault in reply.message
    assert screen.screened("high") == ["75.00"]
