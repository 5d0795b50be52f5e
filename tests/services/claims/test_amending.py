"""Until its first decision, the claimant may amend a claim or withdraw it."""

import pytest

from gridsettle import topics
from tests.services.claims.scenes import BID, suspended
from tests.support.market import hour

LATE = "2019-05-02 09:00"


def past_bids(*days, pairs=BID):
    return [{**hour(f"2019-04-{day} 9"), "pairs": pairs} for day in days]


@pytest.fixture
def load():
    """It sent no bid, and its claim has three of the four past ones."""
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    assert scene.file("load_bid", 9, evidence=past_bids("05", "08", "09")) == "pending"
    return scene


@pytest.fixture
def generator():
    scene = suspended()
    scene.runs(9, d=100, a=100)
    assert scene.file("generator_cost", 9) == "eligible 7000.00"
    return scene


def test_filing_it_again_points_to_the_amendment(load):
    replies = [load.submit("load_bid", 9, claim=name) for name in ("K", "K2")]
    assert [(reply.code, "claim amend" in reply.message) for reply in replies] == [
        ("conflict", True),
        ("duplicate_claim", True),
    ]


def test_evidence_is_added_and_the_claim_keeps_its_date(load):
    load.accept("claim.amend", LATE, claim="K", evidence=past_bids("04"))
    assert (load.outcome(), load.verdict("timely"), load.assessment().stage) == (
        "eligible 600.00",
        "holds",
        "submitted",
    )
    load.accept("claim.amend", LATE, claim="K", evidence=past_bids("04", pairs=[[200, 10], [10, 30]]))
    assert load.outcome() == "eligible 800.00"
    assert [act.action for act in load.assessment().history] == ["submitted", "amended", "amended"]


def test_costs_are_replaced(generator):
    generator.accept("claim.amend", LATE, claim="K", costs={"fuel": "5000", "variable": "0"})
    assert generator.outcome() == "eligible 1500.00"


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({}, "invalid"),
        ({"evidence": past_bids("04", pairs=[[2001, 10]])}, "invalid"),
        ({"evidence": past_bids("04") + past_bids("04", pairs=[[1, 1]])}, "invalid"),
        ({"costs": {"opportunity": "1"}}, "wrong_kind"),
        ({"claim": "other", "evidence": past_bids("04")}, "unknown"),
    ],
)
def test_what_an_amendment_is_refused_for(load, fields, code):
    assert load.command("claim.amend", LATE, **{"claim": "K", **fields}).code == code
    assert len(load.assessment().history) == 1


@pytest.mark.parametrize("approve", [True, False])
def test_a_decided_claim_can_be_neither_amended_nor_withdrawn(generator, approve):
    generator.decide(approve)
    assert generator.command("claim.amend", LATE, claim="K", costs={"opportunity": "1"}).code == "already_decided"
    assert generator.command("claim.withdraw", LATE, claim="K").code == "already_decided"


def test_a_withdrawn_claim_leaves_nothing_waiting(load):
    load.accept("claim.withdraw", LATE, claim="K", reason="Filed in error")
    assert (load.rows("claims.csv"), [each for each in load.pending() if "bid" in each]) == ([], [])
    assert [duty for duty in load.latest(topics.DUTIES) if duty.kind == "claim_review"] == []
    assert load.command("claim.decide", LATE, claim="K", approve=True).code == "unknown"


def test_withdrawing_frees_the_span_but_not_the_name(generator):
    assert generator.rows("unfiled_claims.csv") == []
    generator.accept("claim.withdraw", LATE, claim="K")
    assert [row["hour"] for row in generator.rows("unfiled_claims.csv")] == ["9"]
    assert generator.submit("generator_cost", 9).code == "conflict"
    assert generator.file("generator_cost", 9, claim="again") == "eligible 7000.00"
