"""The setting, what it holds, and who counts as a claim's filer."""

from decimal import Decimal

import pytest

from gridsettle.catalog.two_people import TwoPersonRule, award_for, is_same_person, parse_rule, require_not_the_filer
from gridsettle.errors import CannotRun, Refused
from gridsettle.live.settings import load_settings
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.claim_results import Action, ClaimAssessment

AT = "2019-04-10T10:00:00-05:00"
DECLARATION = {"suspension": "s", "cause": "blackout", "substantially_impaired": True, "pricing": "average"}


def command(kind, **fields):
    return COMMAND_TYPES[kind](id="1", at=AT, **fields)


COMMANDS = {
    "suspension": command("suspension.declare", **DECLARATION),
    "for reliability": command("suspension.declare", **DECLARATION, for_reliability=True),
    "adoption": command("rulebook.adopt", rulebook=""),
    "approval": command("claim.decide", claim="c", approve=True),
    "rejection": command("claim.decide", claim="c", approve=False),
    "dispute won": command("claim.resolve", claim="c", approve=True),
    "dispute lost": command("claim.resolve", claim="c", approve=False),
    "award": command("suspension.decide_compensation", measure="m", approve=True),
    "no award": command("suspension.decide_compensation", measure="m", approve=False),
    "close": command("period.close", period="2019-03"),
}
APPROVALS = {"approval", "dispute won", "award"}


def test_it_is_off_unless_set(monkeypatch):
    monkeypatch.delenv("GRIDSETTLE_TWO_PEOPLE", raising=False)
    assert not parse_rule(load_settings().two_people).is_on
    monkeypatch.setenv("GRIDSETTLE_TWO_PEOPLE", " Suspend, approve: 2500.50 ,")
    assert parse_rule(load_settings().two_people) == TwoPersonRule(
        frozenset({"suspend", "approve"}), Decimal("2500.50")
    )


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("suspended", "'suspended' is not one of adopt, undo, suspend, approve, adjust, invoice and approve:SUM"),
        ("true", "'true' is not one of"),
        ("suspend:5", "'suspend:5' is not one of"),
        ("approve:1,000", "Write a sum without commas"),
        ("approve,approve:5", "approve is given twice"),
        *((f"approve:{amount}", "needs a sum in dollars") for amount in ("", "-1", "NaN", "1e3", "0.001", "{x}")),
    ],
)
def test_a_mistake_in_the_setting_is_named(setting, cause):
    with pytest.raises(CannotRun, match=f"GRIDSETTLE_TWO_PEOPLE: .*{cause}"):
        load_settings({"two_people": setting})


@pytest.mark.parametrize(
    ("setting", "award", "held"),
    [
        ("", None, set()),
        ("suspend", None, {"suspension"}),
        ("adopt", None, {"adoption"}),
        ("approve", "0.00", APPROVALS),
        ("approve:1000", "1000.00", set()),
        ("approve:1000", "1000.01", APPROVALS),
        ("approve:1000", None, APPROVALS),
        ("approve:0", "0.01", APPROVALS),
        ("suspend,adopt,approve:1000", "5.00", {"suspension", "adoption"}),
    ],
)
def test_what_waits(setting, award, held):
    rule = parse_rule(setting)
    assert {name for name, each in COMMANDS.items() if rule.holds(each, award and Decimal(award))} == held


@pytest.mark.parametrize(("status", "award"), [("approved", Decimal(5)), ("pending", None), ("ineligible", None)])
def test_only_a_claim_that_would_be_paid_has_a_known_award(status, award):
    assert award_for(ClaimAssessment(participant="P", claim="c", status=status, amount=Decimal(5))) == award


def test_a_name_is_one_person_however_it_is_typed():
    assert is_same_person("Zoë  Straße ", "ZOE\N{COMBINING DIAERESIS} STRASSE")
    assert not is_same_person("Ann", "Anne")


def claim_with(action, sender):
    step = Action(action=action, dated=AT, command="1", sender=sender)
    return ClaimAssessment(participant="P", claim="c", history=[step])


@pytest.mark.parametrize("action", ["submitted", "amended"])
@pytest.mark.parametrize("sender", ["Ann (operator)", "ANN (participant North (Power))", "Ann (participant cut", "ann"])
def test_whoever_filed_or_amended_a_claim_may_not_approve_it(action, sender):
    with pytest.raises(Refused, match="claim c, so someone else must approve it"):
        require_not_the_filer("Ann", claim_with(action, sender))


def test_anyone_else_may():
    steps = [("submitted", "Anne (operator)"), ("submitted", "Ann Lee (operator)"), ("submitted", None)]
    steps += [("submitted", "Bob (participant Ann)"), ("rejected", "Ann (reviewer)"), ("disputed", "Ann (operator)")]
    assert [require_not_the_filer("Ann", claim_with(*step)) for step in steps] == [None] * 6
