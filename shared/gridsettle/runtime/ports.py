"""What the commit routine needs of Kafka and of Redis. `gridsettle.live` gives the real ones."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.serialization import Encoded, Received
from gridsettle.runtime.store import Backing
from gridsettle.topics import Topic


class Displaced(Exception):
    """The stored state is no longer what this unit wrote: another owner took it, or Redis lost it."""


class Head(NamedTuple):
    """The batch that the stored state is as of, and the one that it follows."""

    checkpoint: Checkpoint
    parent_id: str


@dataclass
class Commit:
    head: Head
    changes: dict[str, bytes | None]
    views: dict[str, str] = field(default_factory=dict)
    records: list[Encoded] = field(default_factory=list)


class Log(Protocol):
    """One unit's connection to Kafka."""

    async def fence(self) -> None:
        """Become the unit's only writer, and end any transaction that the last one left open."""

    async def last_checkpoint(self) -> Checkpoint | None: ...

    async def publish(self, records: Sequence[Encoded], checkpoint: Checkpoint) -> None:
        """All in one transaction, or none."""

    def read(self, topic: Topic, partition: int, until: int | None = None) -> AsyncIterator[Sequence[Received]]:
        """Committed records, from the very first up to an offset or to the end."""

    async def close(self) -> None: ...


class State(Backing, Protocol):
    """One unit's state in Redis. Every call but `claim` raises `Displaced` if someone else has changed or lost it."""

    async def claim(self) -> Head | None:
        """Become the state's only writer."""

    async def unpublished(self) -> list[Encoded] | None:
        """The records of the stored batch, or None if they were released."""

    async def release_batch(self) -> None:
        """The stored batch is published, so its records need not be kept."""

    async def clear(self) -> None: ...

    async def store(self, commit: Commit) -> None:
        """Atomic, and safe to repeat."""

    async def verify(self) -> None: ...
