"""An invoice freezes what is owed, and whatever changes afterwards goes on the next."""

import json
from hashlib import sha256

import pytest

from gridsettle import topics
from gridsettle.messages.invoices import InvoiceRun
from gridsettle.messages.published import Duty
from tests.services.billing.cases import DAY, close, consumer, cost_claim, credit, loaded_prices
from tests.support.market import Market

JULY = "2019-07-05 09:00"


@pytest.fixture
def market():
    """April pays Boreal a credit of 800.00, which Town and Kiln share as 3 to 1. May has only Town's load."""
    market = Market()
    credit(market, "800")
    consumer(market, "Town", {9: 30})
    consumer(market, "Kiln", {9: 10})
    consumer(market, "Town", {9: 10}, day="2019-05-20")
    return market


def invoice(market, period, at=JULY):
    """Closes it too. Gives the items that it cut, as (number, participant, for period, charge, amount)."""
    before = len(market.published[topics.INVOICES])
    close(market, period, at)
    market.accept("period.invoice", at, period=period)
    return [
        (each.invoice, each.participant, item.for_period, item.charge, str(item.amount))
        for each in market.published[topics.INVOICES][before:]
        for item in each.items
    ]


def waiting(market):
    return {
        (each.participant, each.period, item.charge): str(item.amount)
        for each in market.latest(topics.UNINVOICED)
        for item in each.items
    }


def runs(market):
    return market.latest(topics.INVOICE_RUNS, InvoiceRun)


def test_a_correction_leaves_the_invoice_alone_and_goes_on_the_next(market):
    assert invoice(market, "2019-04") == [
        (1, "Boreal", "2019-04", "cmsc_energy", "800.00"),
        (2, "Kiln", "2019-04", "cmsc_uplift", "-200.00"),
        (3, "Town", "2019-04", "cmsc_uplift", "-600.00"),
    ]
    april = [each.model_dump_json() for each in market.published[topics.INVOICES]]
    assert waiting(market) == {}
    market.prices(f"{DAY} 9", "400", revision=1)
    assert waiting(market) == {
        ("Boreal", "2019-04", "cmsc_energy"): "-400.00",
        ("Kiln", "2019-04", "cmsc_uplift"): "100.00",
        ("Town", "2019-04", "cmsc_uplift"): "300.00",
    }
    assert invoice(market, "2019-05") == [
        (4, "Boreal", "2019-04", "cmsc_energy", "-400.00"),
        (5, "Kiln", "2019-04", "cmsc_uplift", "100.00"),
        (6, "Town", "2019-04", "cmsc_uplift", "300.00"),
    ]
    assert [each.model_dump_json() for each in market.published[topics.INVOICES][:3]] == april
    assert str(market.published[topics.INVOICES][3].items[0].invoiced_before) == "800.00"
    assert waiting(market) == {}


def test_a_correction_that_is_reversed_leaves_nothing_to_invoice(market):
    invoice(market, "2019-04")
    market.prices(f"{DAY} 9", "400", revision=1)
    market.prices(f"{DAY} 9", "800", revision=2)
    assert invoice(market, "2019-05") == []
    empty = runs(market)[-1]
    assert (empty.period, empty.first_invoice, empty.invoices) == ("2019-05", 4, 0)
    assert empty.last_digest == market.published[topics.INVOICES][-1].digest


def test_each_digest_can_be_worked_out_from_the_record_and_holds_the_one_before(market):
    invoice(market, "2019-04")
    market.prices(f"{DAY} 9", "400", revision=1)
    invoice(market, "2019-05")
    before = None
    for each in market.published[topics.INVOICES]:
        record = json.loads(each.model_dump_json())
        digest, _, _ = record.pop("digest"), record.pop("revision"), record.pop("status")
        assert sha256(json.dumps(record, sort_keys=True, separators=(",", ":")).encode()).hexdigest() == digest
        assert record["previous_digest"] == before
        before = digest
    assert before


def test_a_period_is_invoiced_once_and_only_while_closed_and_then_stays_closed(market):
    assert market.command("period.invoice", JULY, period="2019-04").code == "not_closed"
    market.undo(close(market), JULY)
    assert market.command("period.invoice", JULY, period="2019-04").code == "not_closed"
    closes = [close(market), close(market)]
    ordered = market.accept("period.invoice", JULY, period="2019-04")
    assert market.command("period.invoice", JULY, period="2019-04").code == "already_invoiced"
    assert [market.undo(each, JULY).code for each in closes] == ["superseded", "superseded"]
    assert market.undo(ordered, JULY).code == "not_undoable"
    market.send({"type": "period.invoice", "id": ordered.id, "at": "2019-07-06T09:00-05:00", "period": "2019-04"})
    assert (len(runs(market)), len(market.published[topics.INVOICES])) == (1, 3)


def test_a_period_that_is_passed_over_is_a_duty_and_on_no_invoice_until_its_own(market):
    def duties():
        return [each.subject for each in market.latest(topics.DUTIES, Duty) if each.kind == "invoice_period"]

    close(market, "2019-04")
    assert duties() == []
    assert invoice(market, "2019-05") == []
    assert duties() == ["2019-04"]
    assert [item[:2] for item in invoice(market, "2019-04")] == [(1, "Boreal"), (2, "Kiln"), (3, "Town")]
    assert duties() == []


def test_an_award_is_invoiced_in_the_period_that_pays_it_and_moves_with_it(market):
    cost_claim(market)
    market.accept("claim.decide", "2019-04-25 09:00", claim="K", approve=True)
    assert (1, "Boreal", "2019-04", "generator_cost", "700.00") in invoice(market, "2019-04", "2019-05-02 09:00")
    market.accept("claim.decide", "2019-05-03 09:00", claim="K", approve=False)
    market.accept("claim.decide", "2019-05-04 09:00", claim="K", approve=True)
    assert invoice(market, "2019-05") == [
        (4, "Boreal", "2019-04", "generator_cost", "-700.00"),
        (4, "Boreal", "2019-05", "generator_cost", "700.00"),
        (5, "Kiln", "2019-04", "compensation_recovery", "175.00"),
        (6, "Town", "2019-04", "compensation_recovery", "525.00"),
        (6, "Town", "2019-05", "compensation_recovery", "-700.00"),
    ]
    boreal = market.published[topics.INVOICES][3]
    assert (str(boreal.total), [item.references for item in boreal.items]) == ("0.00", [(), ("K",)])


def test_the_items_of_a_name_with_no_facility_wait_and_the_operators_do_not():
    market = Market()
    consumer(market, "Town", {9: 10}, day="2003-03-10")
    terms = {"first_period": "2003-03", "last_period": "2003-03"}
    market.accept("rebate.distribute", "2003-04-02 09:00", rebate="small", principal="50", **terms)
    licence = {"by": "shares", "shares": {"Town": 1, "Klin": 1}}
    market.accept("rebate.distribute", "2003-05-02 09:00", rebate="R", principal="1000", licence=licence, **terms)
    at = "2003-07-02 09:00"
    assert invoice(market, "2003-04", at) == [
        (1, "market-operator", "2003-04", "administration_charge_offset", "50.00")
    ]
    assert invoice(market, "2003-05", at) == [(2, "Town", "2003-05", "rebate", "500.00")]
    assert [(each.participant, each.held) for each in market.latest(topics.UNINVOICED)] == [("Klin", True)]
    market.register("L", "non_dispatchable_load", "Klin", **{"from": "2030-01-01"})
    assert [each.held for each in market.latest(topics.UNINVOICED)] == [False]
    assert invoice(market, "2003-06", at) == [(3, "Klin", "2003-05", "rebate", "500.00")]


def test_it_does_not_wait_for_missing_data_and_says_what_was_missing():
    market = Market()
    credit(market, "800")
    consumer(market, "Town", {9: None})
    assert invoice(market, "2019-04") == [(1, "Boreal", "2019-04", "cmsc_energy", "800.00")]
    [cut] = market.published[topics.INVOICES]
    assert {each.kind for each in cut.pending} == {"readings", "unshared"}
    assert {charge: str(amount) for charge, amount in cut.imbalances.items()} == {"cmsc_uplift": "800.00"}


def test_participants_are_numbered_by_code_point():
    market = Market()
    credit(market, "800")
    for name in ("élan", "apex", "Zinc"):
        consumer(market, name, {9: 10})
    assert [item[1] for item in invoice(market, "2019-04")] == ["Boreal", "Zinc", "apex", "élan"]


def test_it_names_the_rulebook_in_force(market):
    invoice(market, "2019-04")
    market.accept("rulebook.adopt", JULY, rulebook="settle_energy = true")
    loaded_prices(market, "2019-06-01")
    invoice(market, "2019-05")
    invoice(market, "2019-06")
    first, second, third = (run.rulebook_hash for run in runs(market))
    assert first == sha256(market.rulebook.model_dump_json().encode()).hexdigest() != second == third
