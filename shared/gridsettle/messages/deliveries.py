"""What the notifier publishes, and the names by which it and the console know notices and their audiences."""

from hashlib import blake2b
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.messages.fields import MarketTime
from gridsettle.messages.published import Notice, Revisable
from gridsettle.messages.suspension import AUTHORITIES, TimelineEntry

OPERATOR, PARTICIPANTS = "operator", "participants"
AUDIENCES = (OPERATOR, *AUTHORITIES, PARTICIPANTS, "public")
_ONE_PARTICIPANT = "participant "
_NAMES = {OPERATOR: "the operator", "board": "the Board", "regulator": "the regulator", "public": "the public"}

DeliveryStatus = Literal["waiting", "failing", "delivered", "included", "not_sent"]
OUTSTANDING: tuple[DeliveryStatus, ...] = ("waiting", "failing")


def audience_of(participant: str) -> str:
    """Never one of `AUDIENCES`, whatever the name."""
    return _ONE_PARTICIPANT + participant


def participant_in(audience: str) -> str | None:
    return audience.removeprefix(_ONE_PARTICIPANT) if audience.startswith(_ONE_PARTICIPANT) else None


def audience_name(audience: str) -> str:
    """As it reads after "to"."""
    return _NAMES.get(audience, audience)


def notices_of(entry: TimelineEntry) -> list[Notice]:
    """An entry about a request or a measure is a notice to its participant, though not on the topic that all read."""
    said = entry.model_dump(include={"kind", "at", "rule", "message", "status"})
    audiences = [audience_of(entry.participant)] if entry.participant else entry.audiences
    return [Notice(subject=entry.suspension, reference=entry.command_id, audience=each, **said) for each in audiences]


def key_of(notice: Notice, deployment_id: str) -> str:
    """The same for every revision of a notice."""
    return blake2b(repr((deployment_id, *notice.identity())).encode(), digest_size=8).hexdigest()


class Delivery(Revisable):
    """How far one notice has got to one destination."""

    IDENTITY = ("id", "destination")

    type: Literal["notice.delivery"] = "notice.delivery"
    status: DeliveryStatus = Field("waiting", description="`included` in another notice's message, or `not_sent`.")
    id: str = Field(description="As its recipients see it: the notice's key, a dash, and which time it was raised.")
    destination: str = Field("", description="Its name. Empty where the notice has no message of its own.")
    destination_audience: str = Field("", description="Whose destination it is.")
    notice: str = Field(description="The notice's key, which is the same for each of its revisions.")
    kind: str = ""
    subject: str = ""
    reference: str = ""
    audience: str = ""
    cleared: bool = Field(False, description="It tells that an alarm has cleared. Its id ends in `-cleared`.")
    included_in: str | None = Field(None, description="The id of the message that covers it.")
    title: str = ""
    body: str = ""
    taken_at: MarketTime | None = Field(None, description="The real time at which the notifier took it up.")
    attempts: int = 0
    attempted_at: MarketTime | None = Field(None, description="The real time of the last attempt.")
    reason: str | None = Field(None, description="Why the last attempt failed, or why it is not sent.")

    @property
    def is_outstanding(self) -> bool:
        return self.status in OUTSTANDING


class NamedDestination(BaseModel, frozen=True):
    name: str
    audience: str = Field(description="An audience of notices, or `participant NAME`.")

    def gets(self, audience: str) -> bool:
        return audience == self.audience or (audience == PARTICIPANTS and participant_in(self.audience) is not None)


class Destinations(Revisable):
    """The destinations that the notifier delivers to, without their addresses."""

    IDENTITY = ()

    type: Literal["notice.destinations"] = "notice.destinations"
    destinations: tuple[NamedDestination, ...] = ()
    running: bool = Field(True, description="False once the notifier has been stopped. A crash leaves it true.")


RESULTS: tuple[type, ...] = (Delivery, Destinations)
