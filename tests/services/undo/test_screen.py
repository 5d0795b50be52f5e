"""Undoing the publication of factors or of a reference price."""

import pytest

from tests.services.market_power.cases import NOW, TODAY, ago, constrained_on, tables


@pytest.fixture
def screen():
    return constrained_on()


def test_the_factors_that_were_displaced_come_back(screen):
    earlier, tied, between, last = (
        screen.publish_factors(first, market=tables("1"), historical=tables(high))
        for first, high in [(ago(5), "1.1"), (TODAY, "1.2"), (TODAY, "1.3"), (TODAY, "1.4")]
    )
    for undone, high, said in [
        (between, "70.00", "Those last published for 2019-04-10 hold from 2019-04-10 on"),
        (last, "60.00", "Those last published for 2019-04-10 hold from 2019-04-10 on"),
        (tied, "55.00", "Those last published for 2019-04-05 hold from 2019-04-10 on"),
        (earlier, "75.00", "The rulebook's example factors hold from 2019-04-05 on"),
    ]:
        assert said in screen.undo(undone, NOW).message
        assert screen.screened("high") == [high]


def test_the_reference_prices_that_were_displaced_or_ended_come_back(screen):
    earlier = screen.publish_reference([[0, 100, "60"]])
    tied = screen.publish_reference([[0, 100, "80"]])
    ended = screen.publish_reference([], ago(1))
    screen.publish_reference([[0, 100, "10"]], ago(-3))
    for undone, high, said in [
        (ended, "120.00", "last published for 2019-01-01 hold from 2019-04-09 to 2019-04-12"),
        (tied, "90.00", "last published for 2019-01-01 hold from 2019-01-01 to 2019-04-12"),
        (earlier, "75.00", "No alternative reference price holds from 2019-01-01 to 2019-04-12"),
    ]:
        assert said in screen.undo(undone, NOW).message
        assert screen.screened("high") == [high]
