"""Ch. 7, 8.4A.2 and 8.4A.17: the three causes of an event, and when each ceases."""

import pytest

from gridsettle import topics
from tests.support.market import Market, slot
from tests.support.price_scenes import DAY, change, price


def opened(market, cause, **fields):
    market.accept("administration.open", f"{DAY} 09:00", event="E", cause=cause, first=slot(f"{DAY} 9:2"), **fields)


@pytest.mark.parametrize("cause", ["system_failure", "planned_outage", "incorrect_inputs"])
@pytest.mark.parametrize(("rectified", "third"), [("08:10:00", "99.00 market"), ("08:10:01", "10.00 copy_forward")])
def test_each_cause_is_administered_until_the_first_interval_after_it_is_put_right(market, cause, rectified, third):
    market.prices(f"{DAY} 9", "99")
    market.prices(f"{DAY} 9:1", "10", revision=1)
    opened(market, cause)
    assert change(market, "cease", f"{DAY} 09:00", f"{DAY} {rectified}") is None
    assert [price(market, f"{DAY} 9:{n}") for n in (2, 3, 4)] == ["10.00 copy_forward", third, "99.00 market"]


def test_the_finding_of_incorrect_inputs_is_recorded(market):
    opened(market, "incorrect_inputs", finding="A line was modelled as out.")
    [event] = market.latest(topics.ADMINISTRATION)
    assert (event.cause, event.finding) == ("incorrect_inputs", "A line was modelled as out.")


def test_in_the_earlier_order_an_events_credit_stops_with_its_48th_interval():
    """Hour 13 has the 48th interval, copied back, and then eleven averaged. A whole hour would earn 120.00."""
    market = Market('average_between_copies_from = "never"')
    market.register("G")
    for day in ("04", "05", "08", "09"):
        market.load(f"2019-04-{day} 13", {"energy": "30"})
    market.prices(f"{DAY} 14:1", "30")
    market.quantities("G", f"{DAY} 14:1", m=30)
    market.offer("G", f"{DAY} 13", [["18", "30"]])
    market.quantities("G", f"{DAY} 13", 30, 20, 20)
    opened(market, "system_failure")
    change(market, "cease", f"{DAY} 14:00", f"{DAY} 13:00")
    assert (price(market, f"{DAY} 13:2"), market.amounts(hour=13)) == ("30.00 average", ["10.00"])
