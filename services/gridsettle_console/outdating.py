"""A proposal holds only while its subject and its sum are what its proposer agreed to."""

from gridsettle.documents.seen import Difference, Seen
from gridsettle_console.access import Requester
from gridsettle_console.guarding import Changed, latest_command
from gridsettle_console.looking import glance_at
from gridsettle_console.read_model.sign_offs import ProposalFile

_AFRESH = "This proposal is no longer what its proposer agreed to. If its command is still wanted, propose it afresh."
_NOT_RECORDED = Difference(what="What its proposer saw", was="Not recorded", now="Cannot be compared")


def outdated(requester: Requester, file: ProposalFile, now: Seen) -> Changed | None:
    """Only what is known on both sides is compared, since a proposer may agree to a sum that is not known."""
    agreed = file.agreed
    if file.proposal.command.SPEC.urgent:
        return None
    if agreed is None or agreed.terms is None:
        return Changed("outdated", _AFRESH, [_NOT_RECORDED], None)
    both = Seen(subject=agreed.subject, terms=now.terms and agreed.terms, effect=now.effect and agreed.effect)
    if changes := both.differences(now if both.effect else now.without_effect()):
        return Changed("outdated", _AFRESH, changes, latest_command(requester, agreed, now))
    return None


def is_plainly_outdated(requester: Requester, file: ProposalFile) -> bool:
    """By its subject alone, which is quick enough for a list. Once confirmed, its own effect may be the change."""
    command = file.proposal.command
    return not file.confirmations and bool(
        outdated(requester, file, glance_at(requester, type(command), vars(command)))
    )
