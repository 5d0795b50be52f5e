"""With `whole_market = false`, nothing is shared on withdrawals, and every statement and invoice says so."""

import csv
import html
import json
import re

import pytest

from gridsettle import topics
from gridsettle.documents import statement_files, statement_papers
from gridsettle.documents.invoice_files import INVOICE_FORMATS, invoice_file
from gridsettle.market.charges import SHARED_ON_WITHDRAWALS
from gridsettle.messages.invoices import invoice_digest
from gridsettle.rulebook.statement_deadlines import is_finished
from gridsettle.runtime.serialization import value_of
from tests.services.billing.cases import DAY, close, consumer, cost_claim, credit, shares, statement, summary
from tests.services.billing.test_invoices import JULY, invoice
from tests.services.billing.test_rebate import BEFORE, BY_WITHDRAWALS, FROM, OFFSET, distribute, give_back, withdrawing
from tests.support.market import Market
from tests.support.papers import pdf_pages, sheets_of

ALONE, WHOLE = "whole_market = false\nsettle_energy = true", "settle_energy = true"


def april(rulebook):
    """Boreal has a credit, energy, a claim and an adjustment. Its load lacks hour 3, and takes nothing in hour 11."""
    market = Market(rulebook)
    credit(market, "800")
    consumer(market, "Boreal", {3: None, 9: 30})
    cost_claim(market)
    market.accept("claim.decide", "2019-04-21 09:00", claim="K", approve=True)
    market.accept("adjustment.post", "2019-04-22 09:00", adjustment="A", participant="Boreal", amount="25", reason="x")
    close(market)
    return market


def results(market):
    return [market.rows(file) for file in ("ledger.csv", "pending.csv", "periods.csv", "period_totals.csv")]


def text_of(content, file_format):
    if file_format == "pdf":
        return " ".join(pdf_pages(content))
    if file_format == "xlsx":
        return " ".join(str(cell) for rows in sheets_of(content).values() for row in rows for cell in row)
    return html.unescape(re.sub("<[^>]*>", " ", content if isinstance(content, str) else content.decode()))


def test_the_shared_lines_and_what_is_pending_for_them_go_and_all_else_stays():
    whole, alone = april(WHOLE), april(ALONE)
    ledger = whole.rows("ledger.csv")
    own = [row for row in ledger if row["charge"] not in SHARED_ON_WITHDRAWALS]
    assert {row["charge"] for row in own} == {"cmsc_energy", "energy", "generator_cost", "adjustment"}
    assert len(ledger) - len(own) == 4
    assert {row["kind"] for row in whole.rows("pending.csv")} == {"withdrawals", "energy_uplift"}
    assert (alone.rows("ledger.csv"), alone.pending(), alone.latest(topics.SHARES)) == (own, [], [])


def test_a_period_is_complete_and_finished_without_being_checked_for_balance():
    closed = summary(april(ALONE))
    assert (closed.complete, closed.balanced, closed.imbalances, is_finished(closed)) == (True, None, {}, True)
    assert closed.left_out == SHARED_ON_WITHDRAWALS


def test_what_the_participants_own_lines_lack_is_still_pending():
    market = april(ALONE)
    market.quantities("G", f"{DAY} 15", 50, 49, None)
    assert {each.kind for each in summary(market).pending} == {"cmsc", "energy"}


@pytest.mark.parametrize(("first", "then"), [(WHOLE, ALONE), (ALONE, WHOLE)])
def test_adopting_the_other_view_gives_what_it_would_have_given_from_the_start(first, then):
    market = april(first)
    market.accept("rulebook.adopt", JULY, rulebook=then)
    assert results(market) == results(april(then)) != results(april(first))
    assert {each.causes for each in statement(market, "Boreal", "2019-04").changes.lines} == {("whole_market",)}


def test_a_rebate_by_withdrawals_is_left_out_and_one_by_given_shares_is_not():
    market = withdrawing(rulebook="whole_market = false")
    assert "leaves out" in distribute(market, FROM, licence=BY_WITHDRAWALS | {"participants": ["Misspelt"]}).message
    distribute(market, FROM, "60", rebate="S", licence={"by": "shares", "shares": {"Town": 3, "Kiln": 1}})
    assert (shares(market, "rebate", "R"), shares(market, "rebate", "S")) == ({}, {"Town": "75.00", "Kiln": "25.00"})
    assert market.pending() == []


def test_a_return_is_charged_although_the_share_that_covers_it_is_left_out():
    market = withdrawing(rulebook="whole_market = false")
    distribute(market, "2003-04-10 09:00")
    assert "charged unchecked" in give_back(market, "2003-04-20 09:00", "100", interest="2").message
    assert (shares(market, "rebate"), shares(market, OFFSET)) == ({"Kiln": "-102.00"}, {"market-operator": "142.00"})
    assert market.pending() == []
    [entry] = statement(market, "Kiln", "2003-04").entries
    assert str(entry.preliminary_statement) == "2003-05-02"  # Ten business days after the return.
    market.accept("rulebook.adopt", BEFORE, rulebook="")
    assert shares(market, "rebate") == {"Town": "7500000.00", "Kiln": "2499898.00"}


@pytest.mark.parametrize("span", ["2019-04", DAY, "2019-05"], ids=["closed", "day", "draft"])
def test_a_statement_names_what_it_leaves_out_in_every_format(span):
    market = april(ALONE)
    credit(market, "50", day="2019-05-20")
    made = statement(market, "Boreal", span)
    rows = csv.DictReader(statement_files.lines_csv(made).splitlines())
    assert {row["left_out"] for row in rows} == {" ".join(SHARED_ON_WITHDRAWALS)}
    papers = {
        "html": statement_files.page(made),
        "pdf": statement_papers.pdf(made),
        "xlsx": statement_papers.xlsx(made),
    }
    for said in map(text_of, papers.values(), papers):
        assert all(f"({charge})" in said for charge in SHARED_ON_WITHDRAWALS)
        assert "does not balance" not in said and "no shares of uplift" not in said


def test_an_issued_statement_keeps_what_it_left_out():
    market = april(ALONE)
    issued = statement(market, "Boreal", "2019-04")
    market.accept("rulebook.adopt", JULY, rulebook=WHOLE)
    assert statement(market, "Boreal", "2019-04", issued.summary.revision) == issued
    assert "left_out" not in statement_files.lines_csv(statement(market, "Boreal", "2019-04"))


@pytest.mark.parametrize("file_format", INVOICE_FORMATS)
def test_an_invoice_names_what_it_leaves_out_in_every_format(file_format):
    invoice(market := april(ALONE), "2019-04")
    [cut] = market.published[topics.INVOICES]
    said = text_of(invoice_file(cut, file_format).content, file_format)
    assert all(f"({charge})" in said for charge in SHARED_ON_WITHDRAWALS)
    assert "The period balanced" not in said and not cut.imbalances


def test_an_invoice_keeps_what_it_left_out_and_the_next_one_carries_that():
    market = Market("whole_market = false")
    credit(market, "800")
    consumer(market, "Town", {9: 30})
    assert invoice(market, "2019-04") == [(1, "Boreal", "2019-04", "cmsc_energy", "800.00")]
    market.accept("rulebook.adopt", JULY, rulebook="")
    assert invoice(market, "2019-05") == [(2, "Town", "2019-04", "cmsc_uplift", "-800.00")]
    first, second = (json.loads(value_of(each)) for each in market.published[topics.INVOICES])
    assert (first["left_out"], "left_out" in second) == (list(SHARED_ON_WITHDRAWALS), False)
    assert first["digest"] == invoice_digest(first) != invoice_digest(first | {"left_out": []})


def test_the_rulebook_that_an_earlier_release_recorded_keeps_its_hash():
    invoice(market := april('capacity_margin_percent = "off"\ncapacity_margin_mw = "0"'), "2019-04")
    [cut] = market.published[topics.INVOICES]
    assert cut.rulebook_hash == "6d66cbf9eb4857c3d869281640a3c2fefb58e421fe3cbc4bbc57d3a447d564cc"
