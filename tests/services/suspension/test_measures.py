"""Ch. 7, 13.7.5-7."""

import pytest

from gridsettle import topics
from tests.services.suspension.story import refused

RELAYS = {"measure": "relays"}
DIRECTION = RELAYS | {
    "suspension": "storm",
    "participant": "Boreal",
    "description": "Replace the relays",
    "board_determination": "Minute 12",
}


@pytest.fixture
def directed(resumed):
    resumed.do("direct_measure", "11:00", **DIRECTION)
    return resumed


@pytest.fixture
def applied(directed):
    directed.do("apply_for_compensation", "12:00", **RELAYS, amount="1000.00", grounds="Parts")
    return directed


def decide(market, at="13:00", approve=True, **fields):
    return market.do("decide_compensation", at, **RELAYS, approve=approve, **fields)


def revisions(market):
    lines = [line for line in market.published[topics.LINES] if line.charge == "corrective_measure"]
    return [(str(line.date), str(line.amount), str(line.delta), line.status) for line in lines]


def test_a_measure_follows_resumption(suspended):
    suspended.end("09:30", "2019-04-10 12")
    refused(suspended.refusal("direct_measure", "10:59:59", **DIRECTION), "not_resumed", "13.7.5")
    suspended.do("direct_measure", "11:00", **DIRECTION)
    refused(suspended.refusal("direct_measure", "11:00", **DIRECTION), "conflict", "relays")


def test_a_measure_needs_the_boards_determination(resumed):
    verdict = resumed.refusal("direct_measure", "11:00", **DIRECTION | {"board_determination": ""})
    refused(verdict, "invalid", "board_determination")


@pytest.mark.parametrize(
    ("step", "fields", "code"),
    [
        ("complete_measure", {}, "already_implemented"),
        ("withdraw_measure", {"reason": "Not needed"}, "already_withdrawn"),
    ],
)
def test_it_is_owed_until_implemented_or_withdrawn(directed, step, fields, code):
    assert [duty.owed_by for duty in directed.duties("implement_measure")] == ["participant Boreal"]
    directed.do(step, "12:00", **RELAYS, **fields)
    assert directed.duties("implement_measure") == []
    refused(directed.refusal("complete_measure", "12:00", **RELAYS), code, "13.7.5")
    refused(directed.refusal("withdraw_measure", "12:00", **RELAYS, reason="Again"), code, "13.7.5")


def test_only_a_directed_measure_is_compensated(resumed):
    refused(resumed.refusal("apply_for_compensation", "12:00", **RELAYS, amount=1, grounds="x"), "unknown", "13.7.5")


@pytest.mark.parametrize("amount", ["0", "-0.01", "0.001"])
def test_an_application_is_for_at_least_a_cent(directed, amount):
    verdict = directed.refusal("apply_for_compensation", "12:00", **RELAYS, amount=amount, grounds="x")
    refused(verdict, "invalid", "amount")
    assert "$0.01" in directed.do("apply_for_compensation", "12:00", **RELAYS, amount="0.01", grounds="x")


def test_a_decision_needs_an_application(directed):
    refused(directed.refusal("decide_compensation", "12:00", **RELAYS, approve=True), "not_applied", "13.7.6")


def test_nothing_is_paid_until_it_is_approved(applied):
    assert (revisions(applied), len(applied.duties("decide_compensation"))) == ([], 1)
    decide(applied)
    assert applied.amounts(participant="Boreal", charge="corrective_measure", reference="relays") == ["1000.00"]
    assert applied.duties("decide_compensation") == []


def test_no_more_is_awarded_than_was_applied_for(applied):
    verdict = applied.refusal("decide_compensation", "13:00", **RELAYS, approve=True, amount="1000.01")
    refused(verdict, "exceeds_application", "13.7.6")
    decide(applied, amount="1000.00")


def test_a_rejection_awards_nothing(applied):
    refused(applied.refusal("decide_compensation", "13:00", **RELAYS, approve=False, amount=5), "invalid", "amount")
    decide(applied, approve=False)
    assert revisions(applied) == []


def test_the_line_is_dated_by_the_first_approval_since_a_rejection(applied):
    decide(applied, amount="600.00")
    decide(applied, "2019-05-01 09:00", amount="600.00")
    decide(applied, "2019-05-02 09:00", approve=False)
    decide(applied, "2019-06-03 09:00")
    assert revisions(applied) == [
        ("2019-04-10", "600.00", "600.00", "settled"),
        ("2019-04-10", "0.00", "-600.00", "withdrawn"),
        ("2019-06-03", "1000.00", "1000.00", "settled"),
    ]


def test_a_new_application_states_the_whole_sum_and_leaves_the_award_paid(applied):
    decide(applied)
    applied.do("apply_for_compensation", "14:00", **RELAYS, amount="1500.00", grounds="And labour")
    assert applied.amounts(charge="corrective_measure") == ["1000.00"]
    decide(applied, "15:00")
    assert applied.amounts(charge="corrective_measure") == ["1500.00"]


@pytest.mark.parametrize(("approved", "period"), [("2019-04-30 23:59:59", "2019-04"), ("2019-05-01 00:00", "2019-05")])
def test_the_period_of_the_first_approval_recovers_it(applied, approved, period):
    applied.register("Town", "non_dispatchable_load", participant="Hydro")
    for day in ("2019-04-20", "2019-05-20"):
        applied.quantities("Town", f"{day} 1", a=10, participant="Hydro")
    decide(applied, approved)
    for closing in ("2019-04", "2019-05"):
        applied.accept("period.close", "2019-06-01 00:00", period=closing)
    decide(applied, "2019-06-03 09:00", amount="700.00")
    assert applied.amounts(charge="adjustment_recovery") == ["-700.00"]
    assert applied.amounts(charge="adjustment_recovery", participant="Hydro", reference=period) == ["-700.00"]
    decide(applied, "2019-06-04 09:00", approve=False)
    assert applied.amounts() == []


def test_a_dispute_needs_a_decision(applied):
    refused(applied.refusal("dispute_compensation", "13:00", **RELAYS, grounds="Too slow"), "not_decided", "13.7.7")


@pytest.mark.parametrize(("first", "paid"), [({"approve": False}, []), ({"amount": "600.00"}, ["600.00"])])
def test_a_disputes_outcome_is_a_new_decision(applied, first, paid):
    decide(applied, **first)
    applied.do("dispute_compensation", "14:00", **RELAYS, grounds="Too little")
    assert applied.amounts(charge="corrective_measure") == paid
    assert len(applied.duties("resolve_measure_dispute")) == 1
    refused(applied.refusal("dispute_compensation", "14:00", **RELAYS, grounds="Again"), "in_dispute", "13.7.7")
    refused(applied.refusal("apply_for_compensation", "14:00", **RELAYS, amount=9, grounds="x"), "in_dispute", "13.7.7")
    assert "13.7.7" in decide(applied, "15:00", amount="900.00")
    assert applied.amounts(charge="corrective_measure") == ["900.00"]
    assert applied.duties("resolve_measure_dispute") == []
