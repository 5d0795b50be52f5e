"""Reading invoices: the lines behind each item add up to it, and stay as they were."""

from decimal import Decimal

import pytest

from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries import invoices
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from tests.support.invoiced_months import invoiced_months


@pytest.fixture(scope="module")
def market():
    return invoiced_months()


@pytest.fixture(scope="module")
def results(market):
    return market.memory(*invoices.INVOICE_NEEDS)


def behind(market, number, period, charge):
    invoice = invoices.invoice_numbered(market.memory(*invoices.INVOICE_NEEDS), number)
    item = invoices.item_of(invoice, period, charge)
    found = invoices.lines_behind(market.memory(*invoices.item_needs(invoice.participant, [item])), invoice, item)
    return found.since, [(part.line.hour or part.line.reference, str(part.was), str(part.now)) for part in found.lines]


def test_invoices_are_found_by_period_participant_and_number(results):
    def numbers(**which):
        return [invoice.invoice for invoice in invoices.invoices_of(results, **which)]

    assert numbers() == [1, 2, 3, 4, 5, 6]
    assert numbers(period="2019-05") == [3, 4]
    assert numbers(participant="Boreal") == [1, 3, 5]
    assert numbers(period="") == numbers(participant="") == []
    assert invoices.invoice_numbered(results, 2).participant == "Cedar"
    assert invoices.invoice_numbered(results, 2, "Boreal") is invoices.invoice_numbered(results, 7) is None


def test_how_far_a_period_has_come(results):
    assert [invoices.invoicing_of(results, period).stage for period in ("2019-04", "2019-07")] == ["cut", "not_ordered"]
    assert invoices.invoicing_of(results, "2019-04")._replace(run=None).stage == "ordered"
    assert [run.period for run in invoices.invoice_runs(results)] == ["2019-04", "2019-05", "2019-06"]


def test_an_items_lines_are_those_of_its_cut_whatever_was_corrected_since(market):
    assert behind(market, 1, "2019-04", "cmsc_energy") == (None, [(9, "0.00", "800.00"), (10, "0.00", "800.00")])


def test_a_prior_period_adjustment_shows_what_differs_from_the_last_invoice_that_carried_it(market):
    assert behind(market, 3, "2019-04", "cmsc_energy") == (1, [(9, "800.00", "400.00")])
    assert behind(market, 5, "2019-04", "cmsc_energy") == (3, [(10, "800.00", "0.00")])


def test_an_adjustment_that_was_undone_comes_back_alone(market):
    assert behind(market, 3, "2019-05", "adjustment") == (None, [("A1", "0.00", "25.00"), ("A2", "0.00", "5.00")])
    assert behind(market, 5, "2019-05", "adjustment") == (3, [("A1", "25.00", "0.00")])


def test_what_waits_leaves_out_periods_that_are_not_invoiced(results):
    [waits] = invoices.waiting(results, participant="Boreal")
    assert [(item.for_period, item.charge, item.amount) for item in waits.items] == [
        ("2019-04", "cmsc_energy", Decimal("200.00"))
    ]
    assert [each.period for each in invoices.uninvoiced(results, participant="Boreal")] == ["2019-04", "2019-07"]


def test_lines_that_have_not_all_been_read_are_not_passed_off_as_the_item(market, results):
    invoice = invoices.invoice_numbered(results, 1)
    lagging = market.memory(*invoices.INVOICE_NEEDS, Need(LedgerLine, Match(hour=9)))
    with pytest.raises(invoices.LedgerBehind, match=r"add up to 800\.00, but invoice 1 has 1600\.00"):
        invoices.lines_behind(lagging, invoice, invoices.item_of(invoice, "2019-04", "cmsc_energy"))
