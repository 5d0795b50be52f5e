"""A service's logic is a deterministic step: state and a message in, state changes and messages out.

A step keeps what arrives and marks what that touches. Once per batch, `settle` recomputes what is marked.
"""

import datetime as dt
import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import GenericAlias
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.market.revisions import FactRefusal
from gridsettle.market.vocabulary import ClockMode
from gridsettle.messages.commands import Command, Undo
from gridsettle.messages.internal.checked import MarkedOrigin, Origin
from gridsettle.messages.internal.control import (
    COMMAND_RULES_VERSION,
    DatedCommand,
    RepeatedCommand,
    RulebookAdopted,
    UnjudgedCommand,
)
from gridsettle.messages.published import FactRefused, Notice, Reply
from gridsettle.rulebook import Rulebook, restore_rulebook
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import Store, Table
from gridsettle.runtime.undoing import Undoable, Undoing
from gridsettle.topics import Topic


class Work(NamedTuple):
    """Something to recompute. A step does its work in the order of these fields."""

    when: int
    """Usually the hour that it is about. `FIRST` and `LAST` put it before or after every hour."""
    task: int = 0
    """One of the step's own kinds of work. Unfinished work is stored, so a kind's number never changes."""
    name: str = ""
    """The participant, claim or event that it is about, if any."""


FIRST, LAST = 0, 2**62

_Work = TypeVar("_Work", bound=tuple[int, int, str])

_Message = TypeVar("_Message")
_Command = TypeVar("_Command", bound=Command)


@dataclass
class Context:
    topic: Topic
    partition: int
    owns: Callable[[str], bool]
    """Whether a participant's messages come to this partition. A step publishes for those participants alone."""
    clock_mode: ClockMode
    rulebook: Rulebook
    store: Store
    out: Outbox
    offset: int = 0
    """The offset after the last record received."""
    partitions: int = 1
    """How many its topic has."""
    has_room: Callable[[], bool] = lambda: True
    """False once the batch has done as much work as it should."""


class Step(Generic[_Work]):
    work_shape: ClassVar[Any] = Work
    """The type of its work, for reading back what a batch left unfinished."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.out = context.out
        self._adopted = context.store.cell("rulebook", str, str)
        self._unfinished = context.store.cell("work", GenericAlias(list, self.work_shape), list[_Work])
        self._replies: Table[str, str] = context.store.table("replies", str)
        self.rulebook = restore_rulebook(adopted) if (adopted := self._adopted.get()) else context.rulebook
        self._marked: dict[_Work, None] = dict.fromkeys(self._unfinished.get())
        """In the order of marking, which is nearly that of time, and so is quick to sort."""
        self._newly_marked: list[_Work] | None = None
        self._deciders: dict[type, Callable[[Any, dt.datetime], str]] = {}
        self._undoable = Undoable(context.store, self.out, self.leads)
        self._handlers: dict[type, Callable[[Any], None]] = {}
        self.command_version = COMMAND_RULES_VERSION
        """The `rules_version` of the command that is being judged."""
        self.on(DatedCommand, self._decide)
        self.on(UnjudgedCommand, lambda each: self.reply(each.command, each.dated, each.verdict))
        self.on(RepeatedCommand, lambda repeated: self.reply_again(repeated.id))
        self.on(RulebookAdopted, self.adopt)

    def on(self, kind: type[_Message], handler: Callable[[_Message], None]) -> None:
        self._handlers[kind] = handler

    def on_command(self, kind: type[_Command], decide: Callable[[_Command, dt.datetime], str]) -> None:
        """`decide` gets the command and its date. It raises `Refused` before changing anything, or says what it did."""
        self._deciders[kind] = decide

    def on_undo(self, kind: type[_Command], take_back: Callable[[Undoing[_Command]], str]) -> None:
        """`take_back` gets only a command that was accepted and still stands. It refuses or speaks as `decide` does."""
        self._undoable.handlers[kind] = take_back
        self.on_command(Undo, self._undoable.undo)

    def fields_needed_for(self, messages: Iterable[object]) -> list[str]:
        """Stored entries that these messages will make it read. The live system asks Redis for them in one call."""
        return []

    def receive(self, message: object) -> None:
        self._handlers[type(message)](message)

    def mark(self, work: _Work) -> None:
        if work not in self._marked:
            self._marked[work] = None
            if self._newly_marked is not None:
                heapq.heappush(self._newly_marked, work)

    def recompute(self, work: _Work) -> None:
        """Publish what now holds for marked work. It may mark more."""
        raise NotImplementedError

    def everything(self) -> Iterable[_Work]:
        """The work that recomputes all results, for when a rulebook is adopted."""
        return ()

    def due_when_all_is_settled(self) -> list[object]:
        """Messages that it is to be given once every stage before it has worked through all the input so far."""
        return []

    def recall(self, published: object) -> None:
        """Before a rebuild runs the input again, it is given what it published on its stage's `reads_back`."""
        raise NotImplementedError

    def settle(self, most_messages: int) -> None:
        """Recompute what is marked. What is beyond one batch's worth of messages or of work is kept for the next."""
        # Only what is marked on the way needs a heap. The rest is taken from the end of a sorted list.
        waiting = sorted(self._marked, reverse=True)
        newly: list[_Work] = []
        self._newly_marked = newly
        room = len(self.out.messages) + most_messages
        while self._marked and len(self.out.messages) < room:
            work = heapq.heappop(newly) if newly and (not waiting or newly[0] < waiting[-1]) else waiting.pop()
            del self._marked[work]
            self.recompute(work)
            if not self.context.has_room():
                break
        self._newly_marked = None
        self._marked = dict.fromkeys(sorted(self._marked))
        if self._marked or self._unfinished.get():
            self._unfinished.put([*self._marked])

    @property
    def busy(self) -> bool:
        return bool(self._marked)

    @property
    def leads(self) -> bool:
        """Whether this partition sends the replies. Every partition judges a command alike, so only the first does."""
        return self.context.partition == 0

    def adopt(self, adopted: RulebookAdopted) -> None:
        self._adopted.put(adopted.rulebook_json)
        self.rulebook = restore_rulebook(adopted.rulebook_json)
        for work in self.everything():
            self.mark(work)

    def _decide(self, dated: DatedCommand) -> None:
        self.command_version = dated.rules_version
        try:
            verdict: str | Refused = self._deciders[type(dated.command)](dated.command, dated.dated)
            self._undoable.keep(dated.command, dated.dated)
        except Refused as refused:
            verdict = refused
        self.reply(dated.command, dated.dated, verdict)

    def reply(self, command: Command, dated: dt.datetime, verdict: str | Refused) -> None:
        if self.leads:
            reply = self.out.as_first_worded(reply_to(command, dated, verdict))
            self._replies.put(command.id, reply.model_dump_json())
            self.out.send(topics.REPLIES, reply)

    def has_answered(self, command_id: str) -> bool:
        return self._replies.get(command_id) is not None

    def reply_again(self, command_id: str) -> None:
        if self.leads and (earlier := self._replies.get(command_id)):
            self.out.send(topics.REPLIES, Reply.model_validate_json(earlier).model_copy(update={"repeat": True}))

    def notify(self, notice: Notice) -> None:
        self.out.reconcile(topics.NOTICES, (notice.kind, notice.subject, notice.reference, notice.audience), [notice])

    def refuse_fact(self, refusal: FactRefusal, subject: str, revision: int, origin: Origin) -> None:
        code, standing_revision, retraction = refusal
        why = {
            ("conflict", False): (
                "arrived with different contents, so it counts as missing until a higher revision arrives"
            ),
            ("conflict", True): "arrived both as a fact and as a retraction, so it is in conflict",
            ("outranked", False): "is lower than one already held",
            ("outranked", True): "retracts nothing, because a higher one is already held",
        }[code, retraction]
        remedy = f" To retract it, send the retraction with a revision above {standing_revision}." if retraction else ""
        message = f"Revision {revision} of {subject} {why}.{remedy}"
        marked = MarkedOrigin(origin) if isinstance(origin, str) else origin
        refused = FactRefused(
            code=code,
            origin=marked.origin,
            message=message,
            retraction=retraction,
            correlation_id=marked.correlation_id,
            sender=marked.sender,
        )
        self.out.send(topics.REFUSED_FACTS, refused)


def reply_to(command: Command, dated: dt.datetime | None, verdict: str | Refused) -> Reply:
    reply = Reply(
        id=command.id, accepted=True, message=str(verdict), command=command.type, sender=command.sender, dated=dated
    )
    if isinstance(verdict, Refused):
        reply.accepted, reply.code, reply.field = False, verdict.code, verdict.field
    elif isinstance(command, Undo):
        reply.undoes = command.command
    return reply


@dataclass(frozen=True)
class Stage:
    """One step of a service, and the topic that it reads. Each partition of that topic is a unit of its own."""

    service: str
    reads: Topic
    step: type[Step[Any]]
    writes: tuple[Topic, ...]
    remembers: bool = True
    """False for a step that keeps no state, and so has none to rebuild."""
    revises: bool = True
    """False for a step that only ever sends, so that a rebuild need not search its output."""
    sends_changes: bool = False
    """True for a step that revises, and also tells another step of changes, which a rebuild does not send again."""
    logic_version: int = 1
    """Raise it when a release corrects the step's results or reshapes its state. Each unit then rebuilds, once."""
    reads_back: tuple[Topic, ...] = ()
    """What it publishes on these is never worked out again. A rebuild hands it to the step's `recall`."""
    linger_seconds: float = 0
    """How long a live batch waits for a price or the time to follow its facts, since those come by a longer path."""

    @property
    def can_take_back(self) -> bool:
        """Whether a rebuild with or without a record puts right all that the step has sent."""
        return self.revises and not self.sends_changes
