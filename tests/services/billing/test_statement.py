"""Statements: what is on them, and that one can be had again."""

import csv
import datetime as dt

import pytest

from gridsettle.documents.statement_files import lines_csv, page, supporting_csv
from gridsettle.errors import CannotRun
from tests.services.billing.cases import DAY, close, constrained_off, consumer, cost_claim, credit, statement, summary
from tests.support.market import Market


@pytest.fixture
def market():
    market = Market()
    credit(market, "120")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 10}, day="2019-05-20")
    return market


def files(made):
    return lines_csv(made), supporting_csv(made), page(made)


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def amounts(made):
    return {charge: str(amount) for charge, amount in made.totals.items()}


def test_an_issued_statement_is_reproduced_after_corrections(market):
    close(market)
    issued = {who: files(statement(market, who, "2019-04")) for who in ("Boreal", "Town")}
    credit(market, "240", revision=1)
    credit(market, "12", hour=10)
    market.quantities("G", f"{DAY} 9:5", a=50, revision=1)
    assert {who: files(statement(market, who, "2019-04", as_of=1)) for who in issued} == issued
    assert {row["price"] for row in rows(issued["Boreal"][1])} == {"120.00"}
    now = statement(market, "Boreal", "2019-04")
    assert (str(now.total), now.summary.revision) == ("232.00", summary(market).revision)
    assert sum(row.credit.credit for row in now.supporting_data) == now.total


def test_supporting_data_is_never_half_of_a_correction(market):
    market.quantities("G", f"{DAY} 9:1", a=51, revision=1)  # No credit here, whatever the price.
    close(market)
    issued = files(statement(market, "Boreal", "2019-04"))
    credit(market, "240", revision=1)
    assert files(statement(market, "Boreal", "2019-04", as_of=1)) == issued


def test_compensation_is_on_the_statement_of_the_period_that_recovers_it(market):
    cost_claim(market)
    close(market, at="2019-05-02 09:00")
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=True)
    draft = statement(market, "Boreal", "2019-05")
    assert (amounts(draft), draft.summary) == ({"generator_cost": "700.00"}, None)
    assert "Draft" in page(draft)
    close(market, "2019-05")
    for span in ("2019-04", DAY):
        assert amounts(statement(market, "Boreal", span)) == {"cmsc_energy": "120.00"}
    for span in ("2019-05", "2019-05-31"):
        assert amounts(statement(market, "Boreal", span)) == {"generator_cost": "700.00"}
    assert amounts(statement(market, "Boreal", "2019-05-30")) == {}


def test_it_gives_the_dates_of_the_preliminary_statement_and_the_notice(market):
    made = statement(market, "Boreal", DAY)  # Good Friday is 19 April.
    assert (made.preliminary_statement, made.disagree_by) == (dt.date(2019, 4, 25), dt.date(2019, 5, 1))
    month = statement(market, "Boreal", "2019-04")  # Victoria Day is 20 May.
    assert (month.preliminary_statement, month.disagree_by) == (dt.date(2019, 5, 14), dt.date(2019, 5, 21))
    assert [row["disagree_by"] for row in rows(lines_csv(month))] == ["2019-05-01"]


def test_supporting_data_marks_administered_intervals_and_external_curtailment(market):
    cost_claim(market)
    market.register("Tie", "import")
    market.quantities("Tie", f"{DAY} 8", 20, 20, 20)
    market.quantities("Tie", f"{DAY} 8:3", 20, 5, 5, reason="external", revision=1)
    made = statement(market, "Boreal", DAY)
    marks = [(row["hour"], row["administered"], row["external_curtailment"]) for row in rows(supporting_csv(made))]
    assert marks == [("8", "false", "true")] + 12 * [("9", "false", "false")] + 12 * [("11", "true", "false")]
    assert "administered: average" in page(made)
    assert "external curtailment (3.5.4)" in page(made)


def test_names_stay_text(market):
    name = "=1+1<script>"
    consumer(market, name, {9: 10})
    close(market)
    made = statement(market, name, "2019-04")
    assert [(row["participant"], row["amount"]) for row in rows(lines_csv(made))] == [(f"'{name}", "-60.00")]
    assert "<script>" not in page(made)
    assert "=1+1&lt;script&gt;" in page(made)


@pytest.mark.parametrize(
    ("span", "as_of", "why"),
    [("2019-04", 2, "latest is number 1"), ("2019-05", 1, "not closed"), ("2019-04-31", None, "neither a period")],
)
def test_it_says_what_cannot_be_stated(market, span, as_of, why):
    close(market)
    with pytest.raises(CannotRun, match=why):
        statement(market, "Boreal", span, as_of)


def disagree_by(made):
    return {entry.line.charge: str(entry.disagree_by) for entry in made.entries}


def test_the_days_for_an_award_and_a_share_count_from_the_act(market):
    cost_claim(market)
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=True)
    market.accept("claim.decide", "2019-05-28 09:00", claim="K", approve=True)
    close(market, "2019-04", at="2019-06-05 09:00")
    close(market, "2019-05", at="2019-06-10 09:00")
    assert disagree_by(statement(market, "Boreal", "2019-04")) == {"cmsc_energy": "2019-05-01"}
    assert disagree_by(statement(market, "Boreal", "2019-05")) == {"generator_cost": "2019-05-24"}
    assert disagree_by(statement(market, "Town", "2019-04")) == {"cmsc_uplift": "2019-06-25"}
    made = statement(market, "Kiln", "2019-05")
    assert (disagree_by(made), str(made.last_disagree_by)) == ({"compensation_recovery": "2019-06-28"}, "2019-06-28")


def test_the_days_for_a_clawback_count_from_the_close_that_made_it():
    market = constrained_off()
    close(market, "2003-07", at="2003-08-01 09:00")
    close(market, "2003-08", at="2003-09-01 09:00")
    assert disagree_by(statement(market, "Boreal", "2003-07")) == {
        "cmsc_clawback": "2003-09-19",
        "cmsc_energy": "2003-07-30",
    }


def test_the_days_for_a_rebate_and_its_return_count_from_their_commands():
    market = Market()
    consumer(market, "Town", {9: 10}, day="2003-01-10")
    terms = {"first_period": "2003-01", "last_period": "2003-01", "principal": "10000000"}
    market.accept("rebate.distribute", "2003-02-03 09:00", rebate="R", **terms)
    for day in ("2003-02-10", "2003-03-03", "2003-03-10"):
        market.accept("rebate.return", f"{day} 09:00", rebate="R", participant="Town", amount="1")
    assert disagree_by(statement(market, "Town", "2003-02")) == {"rebate": "2003-02-21"}
    assert disagree_by(statement(market, "Town", "2003-03")) == {"rebate": "2003-03-21"}
    assert disagree_by(statement(market, "market-operator", "2003-02")) == {
        "administration_charge_offset": "2003-02-28"
    }
