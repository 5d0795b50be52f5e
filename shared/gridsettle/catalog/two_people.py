"""Which commands wait for a second person, and who counts as one."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from gridsettle.errors import Refused
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.commands import Command

_CHOICES = tuple(dict.fromkeys(filter(None, (command.SPEC.two_people for command in COMMAND_TYPES.values()))))
_DESCRIPTION = (
    "The commands that wait for a second token holder, separated by commas: "
    f"{', '.join(f'`{choice}`' for choice in _CHOICES)}. `approve:SUM` holds only awards above that many dollars."
)
_SUM = re.compile(r"[0-9]{1,13}(\.[0-9]{1,2})?")
_ROLE_AFTER_A_NAME = r"( \((operator|participant .*)\)?)?"


@dataclass(frozen=True)
class TwoPersonRule:
    choices: frozenset[str] = frozenset()
    approve_above: Decimal | None = None
    """Without it, every approval waits."""

    @property
    def is_on(self) -> bool:
        return bool(self.choices)

    def may_hold(self, command: Command) -> bool:
        return command.SPEC.two_people in self.choices and not command.SPEC.never_waits(command)

    def turns_on_the_award(self, command: Command) -> bool:
        return self.approve_above is not None and is_approval(command)

    def holds(self, command: Command, award: Decimal | None = None) -> bool:
        """`award` is the whole sum that an approval would leave standing. One that is not known may be any sum."""
        if award is not None and self.approve_above is not None and is_approval(command):
            return award > self.approve_above
        return self.may_hold(command)


def parse_rule(setting: str) -> TwoPersonRule:
    sums: dict[str, Decimal | None] = {}
    for part in filter(None, map(str.strip, setting.split(","))):
        choice, colon, amount = (each.strip() for each in part.lower().partition(":"))
        if choice not in _CHOICES or (colon and choice != "approve"):
            hint = ". Write a sum without commas" if part[0].isdigit() else ""
            raise ValueError(f"{part[:40]!r} is not one of {', '.join(_CHOICES)} and approve:SUM{hint}")
        if colon and not _SUM.fullmatch(amount):
            raise ValueError(f"{part[:40]!r} needs a sum in dollars, as in approve:5000 or approve:2500.50")
        if choice in sums:
            raise ValueError(f"{choice} is given twice")
        sums[choice] = Decimal(amount) if colon else None
    return TwoPersonRule(frozenset(sums), sums.get("approve"))


def _checked(setting: str) -> str:
    try:
        parse_rule(setting)
    except ValueError as error:
        raise PydanticCustomError("two_people", "{why}", {"why": str(error)}) from None
    return setting


TwoPeople = Annotated[str, AfterValidator(_checked), Field(description=_DESCRIPTION)]
"""The setting as it was written, so that it can be handed on to another process."""


def is_approval(command: Command) -> bool:
    return command.SPEC.two_people == "approve" and not command.SPEC.never_waits(command)


def award_for(claim: ClaimAssessment | None) -> Decimal | None:
    """Of a claim as an approval would leave it. A pending or ineligible one may come to pay any sum, unseen."""
    return claim.amount if claim and claim.status == "approved" else None


def is_same_person(name: str, other: str) -> bool:
    return _folded(name) == _folded(other)


def require_not_the_filer(name: str, claim: ClaimAssessment) -> None:
    """Whoever amends a claim files its figures too. The console puts a role after a name, and the command line none."""
    own = re.compile(re.escape(_folded(name)) + _ROLE_AFTER_A_NAME)
    for step in claim.history:
        if step.action in ("submitted", "amended") and own.fullmatch(_folded(step.sender or "")):
            did = "filed" if step.action == "submitted" else "amended"
            raise Refused("own_claim", f"{name} {did} claim {claim.claim}, so someone else must approve it.", "claim")


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
