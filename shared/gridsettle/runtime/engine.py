"""Runs the services' steps in one process, with no servers: for `replay`, previews and tests."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outbox, Outgoing
from gridsettle.runtime.partitions import destinations, owner_test, require_declared
from gridsettle.runtime.step import Context, Stage, Step
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle.topics import Topic

_MESSAGES_PER_BATCH = 50_000
_MESSAGES_PER_PIECE = 200
CACHED_PER_TABLE = 4000

Inboxes = dict[Topic, list[Any]]
"""One batch of messages, by the topic that a step reads."""
BackingOf = Callable[[Topic, int], MemoryBacking]
"""Gives the state of the unit that reads one partition of a topic."""


def empty_backing(_topic: Topic, _partition: int) -> MemoryBacking:
    return MemoryBacking()


@dataclass
class _Unit:
    stage: Stage
    step: Step[Any]
    backing: MemoryBacking
    inbox: list[object] = field(default_factory=list)
    has_received: bool = False
    """Since its last batch ended."""

    def receive_inbox(self) -> None:
        inbox, self.inbox = self.inbox, []
        context, receive = self.step.context, self.step.receive
        self.has_received |= bool(inbox)
        for message in inbox:
            context.offset += 1
            receive(message)

    def is_addressed(self, message: object) -> bool:
        """A message without the topic's key field is for every partition."""
        key = getattr(message, self.stage.reads.key or "", None)
        return key is None or self.step.context.owns(key)


def stages_behind(stages: Sequence[Stage], outputs: Collection[Topic]) -> list[Stage]:
    """The stages that what is published on these topics depends on, in their order."""
    wanted = set(outputs)
    for stage in reversed(stages):
        if wanted.intersection(stage.writes):
            wanted.add(stage.reads)
    return [stage for stage in stages if wanted.intersection(stage.writes)]


class Engine:
    """`stages` are in the order in which messages flow. `listener` gets all that is published on `listen_to`.

    With `only_partition`, it runs that partition of stages that divide by participant, and other engines run the rest.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        rulebook: Rulebook,
        listen_to: Collection[Topic],
        listener: Callable[[Outgoing], None],
        *,
        partitions: int = 1,
        only_partition: int | None = None,
        cached_per_table: int = CACHED_PER_TABLE,
        backing_of: BackingOf = empty_backing,
    ) -> None:
        self._listen_to = frozenset(listen_to)
        self._listener = listener
        self._partitions = partitions if only_partition is None else 1
        self._cached_per_table = cached_per_table
        self._units: dict[Topic, list[_Unit]] = {}
        needed = stages_behind(stages, listen_to)
        wanted = {*listen_to, *(stage.reads for stage in needed)}
        for stage in needed:
            for partition in range(stage.reads.partitions(partitions)) if only_partition is None else [only_partition]:
                backing = backing_of(stage.reads, partition)
                store = Store(backing)
                owns = owner_test(stage.reads, partition, partitions)
                context = Context(stage.reads, partition, owns, "messages", rulebook, store, Outbox(store, wanted))
                context.partitions = stage.reads.partitions(partitions)
                self._units.setdefault(stage.reads, []).append(_Unit(stage, stage.step(context), backing))

    def feed(self, topic: Topic, messages: Iterable[object], partition: int = 0) -> None:
        """Give one batch to a stage, and carry all that follows from it through."""
        self.deliver(topic, messages, partition)
        self.run()

    def deliver(self, topic: Topic, messages: Iterable[object], partition: int = 0) -> None:
        self._units[topic][partition].inbox.extend(messages)

    def take(self, inboxes: Inboxes) -> None:
        """Removes the topics that its stages read, and delivers each message to the partitions that it is for."""
        for topic, units in self._units.items():
            messages = inboxes.pop(topic, [])
            for unit in units:
                unit.inbox += messages if len(units) == 1 else filter(unit.is_addressed, messages)

    def reads(self, topic: Topic) -> bool:
        return topic in self._units

    def run(self) -> None:
        for units in self._units.values():
            for unit in units:
                if not unit.stage.remembers:
                    self._pour(unit)
                if unit.inbox or unit.has_received or unit.step.busy:
                    self._run(unit)

    def save(self) -> None:
        """Writes to each unit's backing what it holds only in memory."""
        for units in self._units.values():
            for unit in units:
                unit.backing.apply(unit.step.context.store.take_changes())

    def step(self, topic: Topic, partition: int = 0) -> Step[Any]:
        return self._units[topic][partition].step

    def _pour(self, unit: _Unit) -> None:
        """A step that keeps nothing needs no batches. Its readers take each piece while the processor has it cached."""
        readers = [reader for topic in unit.stage.writes for reader in self._units.get(topic, ())]
        inbox = unit.inbox
        for start in range(0, len(inbox), _MESSAGES_PER_PIECE):
            unit.inbox = inbox[start : start + _MESSAGES_PER_PIECE]
            self._run(unit)
            for reader in readers:
                reader.receive_inbox()

    def _run(self, unit: _Unit) -> None:
        step = unit.step
        unit.receive_inbox()
        unit.has_received = False
        for message in step.due_when_all_is_settled():  # The stages run in their order, so all before this one is.
            step.receive(message)
        while True:
            step.settle(_MESSAGES_PER_BATCH)
            self._route(unit, step.out.take())
            unit.backing.apply(step.context.store.evict(self._cached_per_table))
            if not step.busy:
                return

    def _route(self, source: _Unit, batch: list[Outgoing]) -> None:
        stage, own_partition = source.stage, source.step.context.partition
        require_declared(stage, batch)
        for outgoing in batch:
            units = self._units.get(outgoing.topic)
            if self._partitions > 1:
                partitions = destinations(outgoing, stage, own_partition, self._partitions)
                for partition in partitions if units else ():
                    self._units[outgoing.topic][partition].inbox.append(outgoing.message)
            elif units:
                units[0].inbox.append(outgoing.message)
            if outgoing.topic in self._listen_to:
                self._listener(outgoing)
