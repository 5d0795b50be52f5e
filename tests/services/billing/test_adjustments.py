"""Adjustments, and the duty to look at one again (Ch. 9, 6.6, our reading)."""

import pytest

from gridsettle import topics
from gridsettle.runtime.records import Record
from gridsettle_analysis.replay import Driver, Sink
from tests.services.billing.cases import close, consumer, credit, shares, summary, waiting
from tests.services.billing.notices import adjust, decide, disagree, duties, notice, withdraw

LOOK_AGAIN = [("adjustment_review", "D", "A")]


@pytest.fixture
def upheld(market):
    credit(market, "30")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 20})
    disagree(market, facility="G", hour=9)
    decide(market)
    return market


def stages(market):
    return {each.adjustment: each.stage for each in market.latest(topics.ADJUSTMENTS)}


@pytest.mark.parametrize(("amount", "town", "kiln"), [("100.00", "-33.33", "-66.67"), ("-0.03", "0.01", "0.02")])
def test_its_line_is_of_the_month_of_its_command_and_is_shared_at_that_close(upheld, amount, town, kiln):
    adjust(upheld, amount=amount)
    assert upheld.amounts(charge="adjustment", date="2019-04-30", reference="A", participant="Boreal") == [amount]
    assert shares(upheld, "adjustment_recovery") == {}
    close(upheld)
    assert shares(upheld, "adjustment_recovery") == {"Town": town, "Kiln": kiln}
    assert (summary(upheld).complete, summary(upheld).balanced) == (True, True)


@pytest.mark.parametrize(("utc", "day"), [("04:59:59", "2019-04-30"), ("05:00:00", "2019-05-31")])
def test_the_month_goes_by_market_time(upheld, utc, day):
    adjust(upheld, at=f"2019-05-01T{utc}Z")
    assert upheld.amounts(charge="adjustment", date=day) == ["12.50"]


def test_an_undo_takes_back_the_line_and_its_recovery_and_leaves_the_name_taken(upheld):
    posted = adjust(upheld)
    close(upheld)
    assert upheld.undo(posted, "2019-06-06 09:00").accepted
    assert (shares(upheld, "adjustment"), shares(upheld, "adjustment_recovery")) == ({}, {})
    assert (stages(upheld), summary(upheld).balanced) == ({"A": "undone"}, True)
    assert upheld.undo(posted, "2019-06-06 09:00").code == "already_undone"
    assert adjust(upheld, at="2019-06-06 09:00").code == "conflict"


def test_it_is_pending_exactly_while_its_participant_has_no_facility(upheld):
    adjust(upheld, participant="Borael", disagreement=None)
    close(upheld)
    assert (stages(upheld), shares(upheld, "adjustment"), summary(upheld).complete) == ({"A": "pending"}, {}, False)
    assert "a registered facility of Borael" in waiting(upheld, "adjustment")[0]
    upheld.register("X", participant="Borael", **{"from": "2025-01-01"})
    assert (shares(upheld, "adjustment"), summary(upheld).complete) == ({"Borael": "12.50"}, True)
    upheld.register("X", participant="Borael", retracted=True, revision=1, **{"from": "2025-01-01"})
    assert (stages(upheld), shares(upheld, "adjustment_recovery")) == ({"A": "pending"}, {})


@pytest.mark.parametrize(
    ("slip", "code", "field"),
    [
        ({"amount": "0"}, "invalid", "amount"),
        ({"amount": "-0.00"}, "invalid", "amount"),
        ({"amount": "1.005"}, "invalid", "amount"),
        ({"amount": "1e30"}, "invalid", "amount"),
        ({"reason": ""}, "invalid", "reason"),
        ({"disagreement": "E"}, "unknown", "disagreement"),
        ({"participant": "Town"}, "unknown", "disagreement"),
    ],
)
def test_a_refused_one_leaves_its_name_free(upheld, slip, code, field):
    reply = adjust(upheld, **slip)
    assert (reply.code, field in reply.message, stages(upheld)) == (code, True, {})
    assert adjust(upheld).accepted


def test_one_that_is_sent_twice_is_paid_once(upheld):
    adjust(upheld)
    upheld.send(upheld.sent[-1])
    assert upheld.amounts(charge="adjustment") == ["12.50"]


def test_a_periods_adjustments_are_limited_whatever_their_signs(upheld, monkeypatch):
    monkeypatch.setattr("gridsettle_billing.adjustments.MOST_CENTS_IN_A_PERIOD", 2500)
    first = adjust(upheld, amount="-12.50")
    assert [adjust(upheld, "B", amount=amount).code for amount in ("12.51", "12.50")] == ["too_large", None]
    upheld.undo(first, "2019-04-16 09:00")
    assert adjust(upheld, "C", at="2019-04-16 09:00").accepted


def test_a_later_change_of_the_line_asks_for_another_look_while_it_lasts(upheld):
    credit(upheld, "31", revision=1)
    adjust(upheld)
    credit(upheld, "99", hour=10)
    close(upheld)
    assert duties(upheld) == []
    credit(upheld, "42.50", revision=2)
    assert (duties(upheld), notice(upheld).look_again) == (LOOK_AGAIN, ("A",))
    credit(upheld, "31", revision=3)
    assert (duties(upheld), notice(upheld).look_again) == ([], ())


def test_the_look_ends_with_a_new_decision_until_the_next_change_or_with_an_undo(upheld):
    posted = adjust(upheld)
    credit(upheld, "40", revision=1)
    decide(upheld)
    assert duties(upheld) == []
    credit(upheld, "0", revision=2)
    adjust(upheld, "B")
    assert duties(upheld) == LOOK_AGAIN
    upheld.undo(posted, "2019-04-16 09:00")
    assert duties(upheld) == []


def test_a_lacking_line_that_appears_asks_for_another_look_even_after_a_withdrawal(market):
    market.register("G")
    disagree(market)
    adjust(market)
    credit(market, "30")
    withdraw(market)
    assert duties(market) == LOOK_AGAIN
    assert "restore the disagreement and decide it" in market.latest(topics.DUTIES)[0].message


@pytest.mark.parametrize("charge", ["adjustment_recovery", "adjustment"])
def test_an_adjustments_own_line_and_its_own_share_ask_for_no_look(upheld, charge):
    disagree(upheld, "E", participant="Town", date="2019-04-30", charge=charge)
    decide(upheld, "E")
    adjust(upheld, participant="Town", disagreement="E")
    other = adjust(upheld, "B", disagreement=None)
    close(upheld)
    assert "Town" in shares(upheld, charge)
    assert duties(upheld) == []
    upheld.undo(other, "2019-06-06 09:00")
    assert duties(upheld) == ([("adjustment_review", "E", "A")] if charge == "adjustment_recovery" else [])


@pytest.mark.parametrize("steps", ["ca", "ac", "acd", "acdc"])
def test_a_replay_asks_for_the_same_looks_when_all_is_in_one_batch(upheld, steps):
    for turn, step in enumerate(steps, 1):
        _ = credit(upheld, f"4{turn}", revision=turn) if step == "c" else {"a": adjust, "d": decide}[step](upheld)
    published = []
    driver = Driver(upheld.rulebook, Sink([topics.DISAGREEMENTS], published.append))
    driver.settle([[Record(value, "a file") for value in upheld.sent]])
    assert published[-1].message.look_again == notice(upheld).look_again == (("A",) if steps[-1] == "c" else ())
