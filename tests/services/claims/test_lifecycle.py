"""A claim's life: what is refused, decisions, overrides, disputes, and what corrections do."""

import pytest

from gridsettle import topics
from gridsettle.documents.claims import awarded_on
from gridsettle.messages.ledger import LedgerLine
from tests.services.claims.scenes import BID, COSTS, DAY, suspended
from tests.support.market import hour

LATE = "2019-05-02 09:00"


@pytest.fixture
def scene():
    """A load whose claim for hour 9 is worth 600.00."""
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    scene.curve(9, BID)
    return scene


def duties(scene):
    return [(duty.kind, duty.subject) for duty in scene.latest(topics.DUTIES) if duty.kind.startswith("claim")]


def past(*bids):
    return {"evidence": [{**hour("2019-04-09 9"), "pairs": pairs} for pairs in bids]}


@pytest.mark.parametrize(
    ("kind", "first", "last", "fields", "said"),
    [
        ("load_bid", "9:2", "9:1", {}, "last: is before first"),
        ("load_bid", "9:1", "2020-04-10 9:1", {}, "at most 366 days"),
        ("negative_cmsc", "9:12", "10:1", {}, "lies in one hour (Ch. 7, 8.4A.13-16)"),
        ("price_shortfall", "9:1", "2019-04-11 9:2", {}, "lies in one hour"),
        ("price_shortfall", 9, 9, {"product": "10S"}, "only negative_cmsc may name a reserve class"),
        ("generator_cost", 9, 9, {"costs": None}, "generator_cost needs"),
        ("generator_cost", 9, 9, {"costs": {"fuel": 1}}, "give both fuel and variable"),
        ("generator_cost", 9, 9, {"costs": COSTS | {"opportunity": 1}}, "or opportunity alone"),
        ("generator_cost", 9, 9, {"costs": {"opportunity": -1}}, "should not be negative"),
        ("generator_cost", 9, 9, past(BID), "only load_bid"),
        ("load_bid", 9, 9, {"costs": COSTS}, "only generator_cost"),
        ("load_bid", 9, 9, past([[1, 10], [2, 20]]), "prices may not rise"),
        ("load_bid", 9, 9, past(BID, BID[:1]), "two different bids"),
    ],
)
def test_a_malformed_claim_is_invalid_and_does_not_move_the_clock(scene, kind, first, last, fields, said):
    reply = scene.submit(kind, first, last, at=LATE, **fields)
    assert reply.code == "invalid"
    assert said in reply.message
    assert scene.file("load_bid", 9) == "eligible 600.00"


def test_a_span_of_366_days_is_assessed(scene):
    assert scene.file("load_bid", "9:1", "2020-04-10 8:12") == "ineligible: fails average_priced"


@pytest.mark.parametrize("fields", [{"override": ["timely"]}, {"override": ["material"], "reason": "Close enough."}])
def test_only_two_conditions_can_be_overridden_and_only_with_a_reason(scene, fields):
    scene.file("load_bid", 9)
    assert scene.command("claim.decide", scene.evening, claim="K", approve=True, **fields).code == "invalid"


def test_a_claim_may_not_overlap_one_like_it(scene):
    scene.file("load_bid", "9:4", "9:6")
    twin = scene.submit("load_bid", "9:6", 10, claim="twin")
    assert (twin.code, "Claim K" in twin.message, "8.4A.9.2" in twin.message) == ("duplicate_claim", True, True)
    assert scene.submit("load_bid", "9:1", "9:4", claim="twin").code == "duplicate_claim"
    assert scene.submit("load_bid", "9:7", 10, claim="twin").accepted
    assert scene.submit("load_bid", 9, claim="other facility", facility="G").accepted
    assert scene.submit("load_bid", 9, claim="other participant", participant="Kiln").accepted
    assert scene.submit("generator_cost", 9, claim="other kind").accepted
    assert scene.submit("load_bid", 12, participant="Kiln").code == "conflict"


def test_a_rejected_claim_gives_up_its_place(scene):
    scene.file("load_bid", 9)
    assert scene.decide(False) == "rejected"
    scene.file("load_bid", 9, claim="again")
    assert scene.command("claim.decide", scene.evening, claim="K", approve=True).code == "duplicate_claim"
    scene.decide(False, "again")
    assert scene.decide() == "approved 600.00"


def test_backdating_gains_nothing_and_the_reply_says_what_would_mend_a_late_claim(scene):
    scene.tick(LATE)
    reply = scene.submit("load_bid", 9, at=f"{DAY} 23:00")
    assert "due by 2019-05-01 (Ch. 7, 8.4A.9.2" in reply.message
    assert "overrides the time limit" in reply.message
    assert scene.decide() == "ineligible: fails timely"
    assert scene.decide(override=["timely"], reason="Its mail was down.") == "approved 600.00"
    assert scene.verdict("timely") == "overridden"


def test_the_last_decision_stands_whole(scene):
    scene.runs("9:1", a=40, revision=1)
    assert scene.file("load_bid", 9) == "ineligible: fails complied"
    assert scene.decide(override=["complied"], reason="It was told to by telephone.") == "approved 650.00"
    assert "strictly from the administered pricing" in scene.assessment().finding
    assert scene.decide() == "ineligible: fails complied"
    assert scene.amounts(charge="load_bid") == []


def test_missing_data_outranks_a_failed_tolerance_but_not_a_late_notice(scene):
    scene.runs("9:1", a=40, revision=1)
    assert scene.file("load_bid", 9, "10:1") == "pending"
    assert scene.file("load_bid", 11, claim="late", at=LATE) == "ineligible: fails timely"


def test_a_dispute_is_tracked_and_ends_in_a_new_decision(scene):
    def code(type, **fields):
        return scene.command(f"claim.{type}", scene.evening, claim="K", **fields).code

    assert [code("decide", approve=True), code("dispute"), code("resolve", approve=True)] == ["unknown"] * 3
    scene.file("load_bid", 9)
    assert (code("dispute"), duties(scene)) == ("not_rejected", [("claim_review", "K")])
    scene.decide(False)
    assert (code("resolve", approve=True), duties(scene)) == ("not_disputed", [])
    assert [code("dispute", grounds="The meter was right."), code("dispute")] == [None, "already_disputed"]
    assert (scene.outcome(), duties(scene)) == ("rejected", [("claim_dispute", "K")])
    assert code("resolve", approve=True) is None
    assert (scene.outcome(), scene.assessment().stage, duties(scene)) == ("approved 600.00", "resolved", [])
    assert [act.action for act in scene.assessment().history] == ["submitted", "rejected", "disputed", "approved"]


def test_corrections_revise_the_ledger_line(scene):
    scene.file("load_bid", 9)
    scene.decide()
    scene.history([9], {"energy": 90}, revision=1)
    scene.runs("9:1", a=27, revision=1)
    scene.runs("9:1", a=28, revision=1)
    assert "the meter reading for 2019-04-10 hour 9 interval 1 (08:00)" in scene.pending()
    scene.runs("9:1", a=30, revision=2)
    assert "the meter reading for 2019-04-10 hour 9 interval 1" not in scene.pending()
    lines = [line for line in scene.published[topics.LINES] if isinstance(line, LedgerLine) and line.reference == "K"]
    assert [(line.revision, line.status, str(line.amount), str(line.delta)) for line in lines] == [
        (1, "settled", "600.00", "600.00"),
        (2, "settled", "800.00", "200.00"),
        (3, "settled", "790.00", "-10.00"),
        (4, "withdrawn", "0.00", "-790.00"),
        (5, "settled", "800.00", "800.00"),
    ]


def test_a_claim_waits_for_its_facilitys_registration(scene):
    assert scene.file("load_bid", 9, facility="G") == "pending"
    assert scene.assessment().lacks == ["a registration for 2019-04-10"]
    scene.register("G", "non_dispatchable_load")
    assert scene.outcome() == "ineligible: fails facility_kind"


def test_an_adopted_rulebook_assesses_it_again(scene):
    scene.file("load_bid", 9)
    scene.accept("rulebook.adopt", scene.evening, rulebook='materiality = "600.01"')
    assert scene.outcome() == "ineligible: fails material"


def test_it_is_recovered_in_the_period_of_its_first_approval_since_a_rejection(scene):
    scene.file("load_bid", 9)
    scene.decide(at="2019-04-30 23:59")
    scene.decide(False, at="2019-05-01 00:00")
    scene.accept("period.close", LATE, period="2019-04")
    assert scene.amounts(charge="compensation_recovery") == []
    scene.decide()
    assert (scene.assessment().recovery_period, scene.amounts(charge="compensation_recovery")) == ("2019-05", [])
    for _ in range(8):
        scene.decide(at="2019-06-03 09:00")
    assert (scene.assessment().recovery_period, str(awarded_on(scene.assessment()))) == ("2019-05", "2019-05-02")


def test_an_award_can_be_disputed_and_stays_paid_meanwhile():
    scene = suspended()
    scene.runs(9, d=100, a=100)
    scene.file("generator_cost", 9)
    assert scene.command("claim.dispute", scene.evening, claim="K").code == "not_rejected"
    assert scene.decide(verified_costs={"fuel": "4000", "variable": "0"}) == "approved 400.00"
    assert "stays approved" in scene.accept("claim.dispute", LATE, claim="K").message
    assert (scene.assessment().stage, scene.amounts(charge="generator_cost")) == ("disputed", ["400.00"])
    assert duties(scene) == [("claim_dispute", "K")]
    assert scene.command("claim.dispute", LATE, claim="K").code == "already_disputed"
    scene.accept("claim.resolve", LATE, claim="K", approve=True)
    assert (scene.outcome(), scene.assessment().recovery_period, duties(scene)) == ("approved 7000.00", "2019-04", [])


AUDIT = {"verified_costs": {"fuel": 8000, "variable": "500.5"}, "override": ["complied"], "reason": "Audited."}


def audited():
    scene = suspended()
    scene.runs(9, 10, d=100, a=100)
    scene.file("generator_cost", 9, 10)
    scene.decide(**AUDIT)
    scene.accept("claim.dispute", scene.evening, claim="K")
    return scene


@pytest.mark.parametrize(
    ("type", "approve"), [("claim.resolve", True), ("claim.decide", True), ("claim.resolve", False)]
)
def test_a_decision_says_which_findings_of_the_earlier_one_it_dropped(type, approve):
    scene = audited()
    assert (
        "It dropped the verified costs (fuel $8,000.00 and variable $500.50), so the claimed costs "
        "(fuel $9,000.00 and variable $1,000.00) stand again; and the finding that the facility complied."
    ) in scene.accept(type, scene.evening, claim="K", approve=approve).message
    assert scene.outcome() == ("approved 3000.00" if approve else "rejected")


def test_a_decision_that_repeats_the_findings_drops_none():
    scene = audited()
    assert "dropped" not in scene.accept("claim.resolve", scene.evening, claim="K", approve=True, **AUDIT).message


def test_a_dropped_finding_about_the_markup_is_told_too():
    scene = suspended(facility={"energy_limited": True})
    scene.file("generator_cost", 9, costs={"opportunity": 5000})
    scene.decide(markup_covered=True)
    reply = scene.accept("claim.decide", scene.evening, claim="K", approve=True)
    assert "It dropped the finding that the opportunity cost covers the markup." in reply.message
