"""Months that are not closed: on Statements, and in the confirmation of their close."""

import pytest

from tests.services.billing.cases import close, consumer, cost_claim, credit, loaded_prices
from tests.services.billing.test_rebate import distribute, give_back, withdrawing
from tests.services.console.crawling import Page
from tests.services.console.test_outcomes import text_of, undo
from tests.support.market import Market

RELATES_TO = {"first_period": "2019-01", "last_period": "2019-02"}


def confirmation(system, period):
    form = {"csrf": system.operator.csrf(), "id": "a" * 24, "period": period, "step": "review"}
    response = system.operator.post("/act/period.close", data=form)
    assert response.status_code == 200, response.text
    return response.text, " ".join(Page(response.text).text.split())


def test_a_month_with_only_a_rebate_shows_what_is_pending_and_is_not_called_empty(system):
    market = Market()
    distribute(market, "2019-04-10 09:00", **RELATES_TO, licence={"by": "withdrawals"})
    market.tick("2019-06-10 09:00")
    system.send(market.sent)
    _, april = confirmation(system, "2019-04")
    assert "Lacks withdrawals to share $10,000,040.00 on, for R" in april
    assert "Check the year" not in april
    assert "Check the year" in confirmation(system, "2018-04")[1]
    assert "Period 2019-04 ▲ Not closed 1 pending item" in text_of(system.operator, "/statements")


def test_a_close_lists_every_item_that_would_hold_it_up(system):
    """A claim of April that is approved in May holds up May. Loads' gaps become items only at the close."""
    market = Market()
    cost_claim(market, metered=False)
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=True)
    for number in range(12):
        market.register(f"Mill {number}", "non_dispatchable_load", "North", **{"from": "2019-05-01"})
    market.tick("2019-06-10 09:00")
    system.send(market.sent)
    _, may = confirmation(system, "2019-05")
    assert [number for number in range(12) if f"North, Mill {number}, 2019-05-01" not in may] == []
    assert "Boreal, G, 2019-04-10 hour 11" in may


def test_a_close_shows_the_dead_letters_that_may_belong_to_its_month(system):
    market = Market()
    consumer(market, "North", {9: 10})
    market.tick("2019-06-10 09:00")
    system.send(market.sent)
    reading = {"type": "meter.read", "participant": "North", "hour": 25, "interval": 1, "mw": {}}
    system.send([reading | {"date": "2019-05-01"}])
    assert "dead letter" not in confirmation(system, "2019-04")[1]

    system.send([*(reading | {"date": day} for day in ("2019-04-30", "1019-04-30", ["2019-05-01"])), b"junk"])
    html, april = confirmation(system, "2019-04")
    assert "4 dead letters may belong to 2019-04" in april
    assert "Nothing is known to be missing" not in april
    assert "/dead-letters?period=2019-04" in Page(html).links
    counts = [system.operator.read("dead-letters", **query)["total"] for query in ({"period": "2019-06"}, {})]
    assert counts == [3, 5]


@pytest.fixture
def april_passed_over(system):
    market = Market()
    for day in ("2019-04-10", "2019-05-20", "2019-06-03"):
        credit(market, "120", day=day)
        consumer(market, "North", {9: 10}, day=day, facility=f"Mill {day}")
    loaded_prices(market, "2019-03-01")
    close(market, "2019-05")
    system.send(market.sent)
    return system


def test_a_month_that_was_never_closed_stays_on_statements(april_passed_over):
    system = april_passed_over
    listed = text_of(system.operator, "/statements")
    assert "Period 2019-06 not over yet ○ Not closed Totals so far Period 2019-05 summary" in listed
    assert "Period 2019-04 ▲ Not closed Totals so far Close this period" in listed
    assert "2019-03" not in listed
    for participant, amount in (("Boreal", "120.00"), ("North", "0.00")):
        own = text_of(system.client("participant", participant), "/statements")
        assert f"2019-04 ○ Draft: not closed {amount}" in own


def test_a_month_whose_close_was_undone_is_open_wherever_it_is_shown(april_passed_over):
    system, north = april_passed_over, april_passed_over.client("participant", "North")
    [number] = [each["revision"] for each in system.operator.read("periods")["items"]]
    undo(system, "period.close")
    assert "Period 2019-05 its close was undone ▲ Not closed" in text_of(system.operator, "/statements")
    assert "2019-05 ○ Draft: not closed 0.00" in text_of(north, "/statements")
    for client, path in ((north, "/statement?span=2019-05"), (system.operator, "/period-totals?period=2019-05")):
        assert "Draft: the period is not closed" in text_of(client, path)
        assert "was undone" in text_of(client, f"{path}&as_of={number}")
    assert "Nothing is known to be missing" in confirmation(system, "2019-05")[1]

    system.operator.do("period.close", period="2019-05")
    assert "A later summary replaces this one" in text_of(
        system.operator, f"/period-totals?period=2019-05&as_of={number}"
    )
    assert "was undone" not in text_of(system.operator, "/statements")
    assert "2019-05 ✓ Complete Not invoiced yet \N{MINUS SIGN}120.00" in text_of(north, "/statements")


def test_a_rebate_or_a_return_that_was_undone_leaves_nothing_in_its_month(system):
    market = withdrawing()
    distribute(market, "2003-04-10 09:00")
    give_back(market, "2003-05-01 09:00", "100")
    market.tick("2003-06-10 09:00")
    system.send(market.sent)
    for kind, period in (("rebate.return", "2003-05"), ("rebate.distribute", "2003-04")):
        assert f"Period {period}" in text_of(system.operator, "/statements")
        undo(system, kind)
        assert f"Period {period}" not in text_of(system.operator, "/statements")
        assert system.operator.read("period-totals", period=period)["by_charge"] == {}
        assert system.operator.read("statement", participant="Kiln", span=period)["items"] == []
        assert "Check the year" in confirmation(system, period)[1]
