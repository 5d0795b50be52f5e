"""What people type into the forms."""

import pytest

from gridsettle_console.pages import typed_values
from gridsettle_console.pages.typed_values import Unreadable


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("1,500.00", "1500.00"), ("$100", "100"), (" $ 1,234,567.8 ", "1234567.8"), (".5", ".5"), ("-$3", "-3")],
)
def test_an_amount_is_read_as_people_write_it(typed, meant):
    assert typed_values.amount(typed) == meant


@pytest.mark.parametrize("typed", ["1,50", "1.500,00", "0,500", "15,00,000", "1 500", "$", ".", "1e3", "100 USD"])
def test_an_amount_that_could_be_misread_is_refused(typed):
    with pytest.raises(Unreadable):
        typed_values.amount(typed)


def test_bids_may_have_dollar_signs_and_thousands():
    [bid] = typed_values.bids("2019-04-12 hour 17: $1,200.50 10, 50 30,20 40\n\n")
    assert bid == {"date": "2019-04-12", "hour": 17, "pairs": [["1200.50", "10"], ["50", "30"], ["20", "40"]]}
    with pytest.raises(Unreadable, match="Line 2"):
        typed_values.bids("2019-04-12 hour 17: 200 10\n2019-04-11 hour 17: 200 10,150 30")


@pytest.mark.parametrize("typed", ["A: 1\nA: 2", "A: 1\nB", "A: 1\n: 2", "A: 1\nB: some"])
def test_a_faulty_line_of_shares_is_named(typed):
    with pytest.raises(Unreadable, match="Line 2"):
        typed_values.shares(typed)
