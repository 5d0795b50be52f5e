"""Undoing a close, a rebate or a return."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.messages.billing import PeriodSummary
from gridsettle.queries.memory import Need
from gridsettle.queries.statements import summaries_of
from gridsettle.rulebook.statement_deadlines import statement_dates
from tests.services.billing import cases
from tests.services.billing.cases import close, consumer, credit, shares, statement, summary
from tests.services.billing.test_rebate import OFFSET, distribute, give_back, withdrawing

JUNE, MARCH = "2019-06-05 09:00", "2003-03-20 09:00"


def test_a_period_is_open_again_and_its_summaries_stay_and_go_on(market):
    credit(market, "100")
    consumer(market, "Town", {9: 10, 11: None})
    closed = close(market)
    last = summary(market).revision
    assert (shares(market, "cmsc_uplift"), len(market.pending())) == ({"Town": "-100.00"}, 1)

    assert "is open again" in market.undo(closed, JUNE).message
    credit(market, "70", revision=1)
    assert (market.amounts(), market.pending(), market.rows("periods.csv")) == (["70.00"], [], [])
    assert market.latest(topics.SHARES) == []
    draft, stayed = statement(market, "Town", "2019-04"), statement(market, "Town", "2019-04", as_of=last)
    assert (draft.summary, draft.total, str(stayed.total)) == (None, 0, "-100.00")

    close(market, at="2019-06-07 09:00")
    assert (shares(market, "cmsc_uplift"), summary(market).closed_at.day) == ({"Town": "-70.00"}, 7)
    summaries = summaries_of(market.memory(Need(PeriodSummary)), "2019-04")
    assert summaries.standing[0].revision > last
    assert summaries.every == [*summaries.every[:last], *summaries.standing]


@pytest.mark.parametrize(("undone", "day_that_stands"), [(0, 7), (1, 5)])
def test_a_period_stays_closed_while_another_close_of_it_stands(market, undone, day_that_stands):
    closes = [close(market), close(market, at="2019-06-07 09:00")]
    assert f"stays closed, by the command {closes[1 - undone].id}" in market.undo(closes[undone], JUNE).message
    assert summary(market).closed_at.day == day_that_stands
    assert market.undo(closes[1 - undone], JUNE).accepted
    assert market.rows("periods.csv") == market.pending() == []


def test_the_clawback_goes_with_the_close_that_made_it():
    market, now = cases.constrained_off(), "2004-02-01 09:00"
    cases.close_all(market, "2003-07")
    august, september = (close(market, period, now) for period in ("2003-08", "2003-09"))
    assert shares(market, "cmsc_clawback") == {"Boreal": "-80000.00"}
    market.undo(august, now)
    assert (shares(market, "cmsc_clawback"), shares(market, "cmsc_uplift")) == ({}, {"Town": "-81200.00"})
    assert len(cases.waiting(market, "cmsc_clawback")) == 1
    market.undo(september, now)
    july = summary(market, "2003-07")
    assert (july.complete, july.balanced, str(july.clawback_to_come), market.pending()) == (True, True, "-80000.00", [])


def test_a_rebate_is_undone_once_no_return_of_it_stands_and_its_name_stays_taken():
    market, may = withdrawing(), "2003-05-01 09:00"
    rebate = distribute(market, MARCH)
    returned = give_back(market, "2003-04-02 09:00", "500", interest="5")
    for period in ("2003-03", "2003-04"):
        cases.loaded_prices(market, f"{period}-01")
        close(market, period, may)
    numbers = {period: summary(market, period).revision for period in ("2003-03", "2003-04")}
    refused = market.undo(rebate, may)
    assert (refused.code, returned.id in refused.message) == ("superseded", True)

    assert "$505.00" in market.undo(returned, may).message
    assert (market.amounts(participant="Kiln"), market.amounts(charge=OFFSET)) == (["2500000.00"], ["40.00"])
    assert "$10,000,040.00" in market.undo(rebate, may).message
    assert market.amounts() == market.pending() == market.latest(topics.SHARES) == []
    for period in numbers:
        left = summary(market, period)
        assert (left.complete, left.balanced, left.rebates_received, left.totals) == (True, True, 0, ())
    assert (distribute(market, may).code, give_back(market, may, "1").code) == ("conflict", "unknown")

    arose = {"2003-03": dt.date(2003, 3, 20), "2003-04": dt.date(2003, 4, 2)}
    for period, number in numbers.items():
        [stayed] = statement(market, "Kiln", period, number).entries
        assert stayed.disagree_by == statement_dates(arose[period], market.rulebook).disagree_by


def test_an_undone_return_makes_room_for_others():
    market = withdrawing()
    distribute(market, MARCH)
    mistyped = give_back(market, MARCH, "2500000")
    give_back(market, MARCH, "2500")
    assert give_back(market, MARCH, "7500000", participant="Town").code == "exceeds_rebate"
    assert len(cases.waiting(market, "rebate")) == 1
    market.undo(mistyped, MARCH)
    assert give_back(market, MARCH, "7500000", participant="Town").accepted
    assert (shares(market, "rebate"), market.pending()) == ({"Kiln": "2497500.00"}, [])


def test_an_undone_rebate_does_not_count_towards_its_period_s_limit(market, monkeypatch):
    monkeypatch.setattr("gridsettle_billing.rebate_rules.MOST_CENTS_IN_A_PERIOD", 10_000)
    first = distribute(market, MARCH, "60")
    assert distribute(market, MARCH, "60", rebate="Second").code == "too_large"
    market.undo(first, MARCH)
    assert distribute(market, MARCH, "60", rebate="Second").accepted
