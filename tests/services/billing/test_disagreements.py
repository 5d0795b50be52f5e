"""The life of a notice of disagreement, and its duties (Ch. 9, 6.6, our reading)."""

import pytest

from gridsettle import topics
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.disagreements import DISAGREEMENT_NEEDS, disagreement_queue, whole_disagreement
from gridsettle.queries.memory import Need
from tests.services.billing.cases import DAY, close, consumer, credit, summary
from tests.services.billing.notices import adjust, decide, disagree, duties, notice, withdraw


def stages(market):
    return {row["disagreement"]: row["status"] for row in market.rows("disagreements.csv")}


def asked(market):
    return market.memory(*DISAGREEMENT_NEEDS, Need(LedgerLine))


def test_it_is_a_duty_until_its_first_decision_and_the_last_decision_stands(market):
    disagree(market)
    assert (stages(market), duties(market)) == ({"D": "open"}, [("disagreement_review", "D", "")])
    decide(market, uphold=False)
    assert (stages(market), duties(market)) == ({"D": "rejected"}, [])
    assert "replaces the decision by which it was rejected" in decide(market, uphold=True).message
    assert (stages(market), duties(market)) == ({"D": "upheld"}, [])
    assert [step.action for step in notice(market).history] == ["filed", "rejected", "upheld"]


def test_it_moves_no_money_and_holds_up_no_period(market):
    credit(market, "30")
    consumer(market, "Town", {9: 10})
    ledger = market.rows("ledger.csv")
    disagree(market, amount="5000")
    disagree(market, "E")
    decide(market)
    assert market.rows("ledger.csv") == ledger
    close(market)
    assert (summary(market).complete, market.pending()) == (True, [])


def test_a_withdrawal_is_undone_and_the_notice_keeps_its_date(market):
    disagree(market, at="2019-04-12 09:00")
    withdrawal = withdraw(market)
    assert (stages(market), duties(market)) == ({"D": "withdrawn"}, [])
    assert market.undo(withdrawal, "2019-08-01 09:00").accepted
    assert (stages(market), duties(market)) == ({"D": "open"}, [("disagreement_review", "D", "")])
    assert (str(notice(market).filed_at.date()), notice(market).late) == ("2019-04-12", False)
    again = withdraw(market, at="2019-08-02 09:00")
    assert market.undo(withdrawal, "2019-08-03 09:00").code == "already_undone"
    assert (again.accepted, stages(market)) == (True, {"D": "withdrawn"})


@pytest.mark.parametrize(
    ("before", "act", "code"),
    [
        ((), decide, "unknown"),
        ((), withdraw, "unknown"),
        ((disagree,), disagree, "conflict"),
        ((disagree, withdraw), disagree, "conflict"),
        ((disagree, withdraw), decide, "already_withdrawn"),
        ((disagree, withdraw), withdraw, "already_withdrawn"),
        ((disagree, decide), withdraw, "already_decided"),
    ],
)
def test_a_refusal_names_the_notice_and_changes_nothing(market, before, act, code):
    assert all(step(market).accepted for step in before)
    published = list(market.published[topics.DISAGREEMENTS])
    reply = act(market)
    assert (reply.code, reply.field) == (code, "disagreement")
    assert market.published[topics.DISAGREEMENTS] == published


@pytest.mark.parametrize(("act", "way_back"), [(disagree, "withdraw"), (decide, "decide")])
def test_a_filing_or_a_decision_is_not_undone_but_names_its_way_back(market, act, way_back):
    if act is decide:
        disagree(market)
    refusal = market.undo(act(market), "2019-05-01 09:00")
    assert refusal.code == "not_undoable"
    assert f"disagreement.{way_back}" in refusal.message


@pytest.mark.parametrize(
    "slip", [{"charge": "cmsc"}, {"hour": 25}, {"date": "2019-02-30"}, {"amount": "0.001"}, {"grounds": " "}]
)
def test_a_malformed_notice_is_refused_by_its_field(market, slip):
    reply = disagree(market, **slip)
    assert (reply.code, stages(market)) == ("invalid", {})
    assert all(f"{field}: " in reply.message for field in slip)


def test_a_command_that_is_sent_twice_is_carried_out_once(market):
    disagree(market)
    decide(market)
    market.send(*market.sent)
    assert [reply.repeat for reply in market.published[topics.REPLIES]] == [False, False, True, True]
    assert (notice(market).revision, len(notice(market).history)) == (2, 2)


def test_a_record_stays_small_however_often_it_is_decided(market):
    disagree(market)
    for turn in range(60):
        decide(market, uphold=turn % 2 == 1)
    history = notice(market).history
    assert (len(history), history[0].action, history[-1].action) == (51, "filed", "upheld")


def test_the_queue_has_the_open_first_and_the_oldest_first(market):
    for day, (name, who) in enumerate([("Z", "Boreal"), ("Y", "Town"), ("X", "Boreal")], 11):
        disagree(market, name, at=f"2019-04-{day} 09:00", participant=who)
    decide(market, "Z")
    assert [each.disagreement for each in disagreement_queue(asked(market))] == ["Y", "X", "Z"]
    assert [each.disagreement for each in disagreement_queue(asked(market), "Boreal")] == ["X", "Z"]
    assert whole_disagreement(asked(market), "Y", "Boreal") is None


@pytest.mark.parametrize(
    ("names", "lines"),
    [
        ({"facility": "G", "hour": 9}, [(9, "30.00", "45.00")]),
        ({}, [(9, "30.00", "45.00"), (10, "20.00", "20.00"), (11, None, "7.00")]),
        ({"hour": 11}, [(11, None, "7.00")]),
        ({"facility": "H"}, []),
    ],
)
def test_a_notice_has_its_lines_as_they_were_and_as_they_are(market, names, lines):
    credit(market, "25")
    credit(market, "30", revision=1)
    credit(market, "20", hour=10)
    disagree(market, **names)
    credit(market, "45", revision=2)
    credit(market, "7", hour=11)
    credit(market, "9", day="2019-04-11")
    adjust(market)
    whole = whole_disagreement(asked(market), "D")
    assert [(now.hour, was and str(was.amount), str(now.amount)) for now, was in whole.lines] == lines
    assert {str(line.now.date) for line in whole.lines} <= {DAY}
    assert str(whole.adjusted) == "12.50"
