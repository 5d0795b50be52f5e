"""The port through which every question reads what was published.

`memory.MemoryResults` answers from a replay or from records that were read, and `read_model.results.DatabaseResults`
from the database.
"""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from gridsettle import topics
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import ScheduleReleased
from gridsettle.messages.published import Revisable
from gridsettle.queries.matching import ALL, Match

Message = TypeVar("Message", bound=Revisable)
_Message_co = TypeVar("_Message_co", bound=Revisable, covariant=True)

TOPIC_OF = {model: topic for topic in topics.OUTPUTS for model in topic.carries}
LARGE = (IntervalCredits, EnergyHour, ScheduleReleased)
"""These make up nearly all the bytes. The identity of each starts with a participant, a date and an hour."""
WITH_HISTORY = (
    *("ledger.", "period.", "shares.", "price.", "administration.", "suspension."),
    *("claim.assessment", "claim.workings", "adjustment."),
)
"""Earlier revisions are kept of the types that start so: statements and explanations need them."""


class Revision(NamedTuple, Generic[_Message_co]):
    """A message, and where on its topic it was published."""

    message: _Message_co
    partition: int
    offset: int


class LineRevision(NamedTuple):
    """As much of a ledger line's revision as a total needs."""

    key: str
    """The same for all revisions of one line."""
    charge: str
    date: dt.date
    cents: int
    participant: str
    partition: int
    offset: int

    @classmethod
    def of(cls, revision: Revision[LedgerLine]) -> "LineRevision":
        line, partition, offset = revision
        return cls(line.line, line.charge, line.date, to_cents(line.amount), line.participant, partition, offset)


class Results(ABC):
    @abstractmethod
    def find(
        self, model: type[Message], match: Match = ALL, limit: int = -1, offset: int = 0, last_published: bool = False
    ) -> list[Message]:
        """What stands: the latest hour first, or else what was published last. A withdrawn line stands, at zero."""

    @abstractmethod
    def revisions(self, model: type[Message], match: Match = ALL) -> list[Revision[Message]]:
        """In the order published, withdrawals too. Of a type that is not `WITH_HISTORY`, only those that stand."""

    @abstractmethod
    def large_revisions(
        self, model: type[Message], participant: str | None, hours: Range[HourNumber]
    ) -> Iterable[Revision[Message]]:
        """Of a `LARGE` type, in each participant's order. They come a few at a time, so keep little of each."""

    def line_revisions(self, match: Match) -> list[LineRevision]:
        return [LineRevision.of(each) for each in self.revisions(LedgerLine, match)]

    def history(self, model: type[Message], match: Match = ALL) -> list[Message]:
        """The revisions, without their places."""
        return [each.message for each in self.revisions(model, match)]

    def named(self, model: type[Message], name: str, participant: str | None = None) -> Message | None:
        found = self.find(model, Match(name=name))
        return next((each for each in found if participant in (None, getattr(each, "participant", None))), None)


def standing(messages: Iterable[Message]) -> list[Message]:
    """From revisions in the order published, the latest of each that is not withdrawn. The oldest comes first."""
    latest = {message.identity(): message for message in messages}
    return [message for message in latest.values() if message.status != "withdrawn"]
