"""How each proposal stands, and which commands the console vouches for, from the sign-offs in their order."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Literal

from gridsettle.catalog.two_people import is_same_person
from gridsettle.documents.seen import Seen
from gridsettle.messages.internal.sign_offs import Attestation, Confirmation, Proposal, Rejection, SignOff
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.messages.published import Reply

State = Literal["waiting", "confirmed", "sent", "declined", "taken_back", "lapsed", "revoked", "outdated"]


def proposal_id(command_id: str) -> str:
    """So that a retry finds the proposal that it made before."""
    return sha256(command_id.encode()).hexdigest()[:20]


@dataclass
class ProposalFile:
    proposal: Proposal
    confirmations: list[Confirmation] = field(default_factory=list)
    """One for each attempt to send. The first names the second person."""
    rejection: Rejection | None = None
    is_sent: bool = False
    reply: Reply | None = None
    """Only if it came while this console was running."""

    @property
    def agreed(self) -> Seen | None:
        """What its proposer saw."""
        return Seen.from_token(self.proposal.seen or "")

    def is_by(self, name: str) -> bool:
        return is_same_person(name, self.proposal.by.name)

    def state(self, tokens: Mapping[str, TokenRecord], now: dt.datetime) -> State:
        if self.confirmations:
            return "sent" if self.is_sent else "confirmed"
        if self.rejection:
            return "taken_back" if self.is_by(self.rejection.by.name) else "declined"
        return self.why_void(tokens, now) or "waiting"

    def why_void(self, tokens: Mapping[str, TokenRecord], now: dt.datetime) -> Literal["lapsed", "revoked"] | None:
        signatures = (self.proposal.by, *(each.by for each in self.confirmations[:1]))
        for signature in signatures:
            token = tokens.get(signature.token)
            if token is None or (token.revoked_at and token.revoked_at < self.proposal.lapses_at):
                return "revoked"
        return "lapsed" if now >= self.proposal.lapses_at else None

    def is_open(self, tokens: Mapping[str, TokenRecord], now: dt.datetime) -> bool:
        """Whether somebody may still have it sent."""
        return not (self.is_sent or self.rejection or self.why_void(tokens, now))


class SignOffs:
    def __init__(self) -> None:
        self.proposals: dict[str, ProposalFile] = {}
        """The earliest first."""
        self.attested: dict[int, str] = {}
        """The digests of the commands that a console wrote, by their offsets."""
        self.sent: set[str] = set()
        """Their ids."""

    def for_command(self, command_id: str) -> ProposalFile | None:
        return self.proposals.get(proposal_id(command_id))

    def take(self, record: SignOff) -> None:
        """What comes too late changes nothing. Nothing here reads a clock, so all consoles reach the same result."""
        match record:
            case Proposal():
                self.proposals.setdefault(record.id, ProposalFile(record))
            case Confirmation() if file := self.proposals.get(record.proposal):
                if not (file.rejection or file.is_sent) and record.attempt == len(file.confirmations) + 1:
                    file.confirmations.append(record)
            case Rejection() if file := self.proposals.get(record.proposal):
                if not (file.rejection or file.confirmations):
                    file.rejection = record
            case Attestation():
                self.attested[record.offset] = record.digest
                self.sent.add(record.command)
                if (file := self.for_command(record.command)) and file.confirmations:
                    file.is_sent = True

    def take_reply(self, reply: Reply) -> None:
        if (file := self.for_command(reply.id)) and file.confirmations:
            file.reply = file.reply or reply
