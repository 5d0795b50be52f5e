"""The command line cannot tell who is typing, so it leaves to the console whatever needs two people.

This only stops mistakes. Kafka's ACLs alone can stop someone who means to write there.
"""

import asyncio

from gridsettle.catalog.two_people import award_for, parse_rule, require_not_the_filer
from gridsettle.errors import CannotRun
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle.messages.suspension_review import DecideCompensation
from gridsettle_analysis.trial import try_command


async def require_one_may_send(settings: Settings, recorded: Recorded, command: Command) -> None:
    """It raises `Refused` for an approval that the rules would refuse, or that is of the sender's own claim."""
    rule, claim = parse_rule(settings.two_people), None
    if rule.is_on and isinstance(command, Ruling) and command.approve:
        if rule.turns_on_the_award(command) or not rule.may_hold(command):
            claim = await _as_approved(settings, recorded, command)
        if claim and command.sender:
            require_not_the_filer(command.sender, claim)
    if why := why_it_waits(settings, command, claim):
        raise CannotRun(f"Nothing was sent. {why}")


def why_it_waits(settings: Settings, command: Command, claim: ClaimAssessment | None = None) -> str | None:
    """None where it need not. `claim` is as an approval would leave it, if that has been worked out."""
    rule = parse_rule(settings.two_people)
    award = command.amount if isinstance(command, DecideCompensation) else award_for(claim)
    if not rule.holds(command, award):
        return None
    unknown = ", since its sum is not known here" if award is None and rule.turns_on_the_award(command) else ""
    where = f" at {settings.console}" if settings.console else ""
    return (
        f"Under GRIDSETTLE_TWO_PEOPLE={settings.two_people}, this {command.type} needs a second person{unknown}: "
        f"propose it in the console{where}, or through its API."
    )


async def _as_approved(settings: Settings, recorded: Recorded, approval: Ruling) -> ClaimAssessment | None:
    try:
        return (await asyncio.to_thread(try_command, settings, recorded, approval, approval.at)).claim
    except CannotRun as error:
        raise CannotRun(
            f"Nothing was sent, since the claim cannot be checked here: use the console. {error}"
        ) from error
