"""What the commit routine needs of Kafka, Redis and the database. `gridsettle.live` gives the real ones."""

from collections.abc import AsyncIterator, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.entry_groups import EntryGroups
from gridsettle.runtime.serialization import Encoded, Received
from gridsettle.runtime.store import Backing
from gridsettle.topics import Topic


class Displaced(Exception):
    """The stored state is no longer what this unit wrote: another owner took it, or a server lost it."""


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


@dataclass
class Copy:
    """Describes the copy of a unit's state that the database holds. Its fields are a stored format."""

    id: str
    checkpoint_json: str | None = None
    """What the state is as of. None in the middle of a rebuild, when nothing can be recovered from it."""
    output_ends: dict[str, int] = field(default_factory=dict)
    """For each partition that the unit revises on, where its output after that checkpoint starts."""
    views: dict[str, str] = field(default_factory=dict)
    groups: EntryGroups = field(default_factory=EntryGroups)

    @property
    def checkpoint(self) -> Checkpoint | None:
        return Checkpoint.model_validate_json(self.checkpoint_json) if self.checkpoint_json else None


class Log(Protocol):
    """One unit's connection to Kafka."""

    async def fence(self) -> None:
        """Become the unit's only writer, and end any transaction that the last one left open."""

    async def last_checkpoint(self) -> Checkpoint | None: ...

    async def require_intact(self, checkpoint: Checkpoint) -> None:
        """Raises `RecordsLost` unless the topics still hold what the unit had read and written by then."""

    async def accept_loss(self, checkpoint: Checkpoint) -> Checkpoint:
        """Where the unit stands on the topics as they now are. Raises `RecordsLost` if it cannot safely go on."""

    async def ends(self, places: Collection[str]) -> dict[str, int]:
        """Partitions are named as units are."""

    async def publish(self, records: Sequence[Encoded], checkpoint: Checkpoint) -> None:
        """All in one transaction, or none."""

    def read(
        self, topic: Topic, partition: int, start: int = 0, until: int | None = None
    ) -> AsyncIterator[Sequence[Received]]:
        """Committed records, up to an offset or to the end. Several reads may go on side by side."""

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

    async def amend(self, changes: dict[str, bytes | None]) -> None:
        """Changes fields atomically, and leaves the head as it is."""

    async def read_fields(self, fields: Sequence[str]) -> list[bytes | None]: ...

    def read_many(self, fields: Sequence[str]) -> list[bytes | None]:
        """As `read_fields`, from a thread that may block."""

    async def entry_fields(self) -> list[str]:
        """The fields of all the tables' entries, without the runtime's own."""

    async def view(self, name: str) -> str | None: ...

    async def verify(self) -> None: ...


class Copies(Protocol):
    """One unit's state in the database. Any call may raise `DatabaseDown`."""

    async def latest(self) -> Copy | None: ...

    async def write(
        self, copy: Copy, on_top_of: str | None, changes: Iterable[dict[str, bytes | None]], *, afresh: bool
    ) -> None:
        """One transaction. It raises `Displaced` unless the latest copy has that id. `afresh` drops older entries."""

    def read(self, copy_ids: Collection[str], first: str, last: str) -> dict[str, bytes]:
        """The entries from one field to another. Raises `Displaced` unless the latest copy is one of these."""

    def fields(self, copy_ids: Collection[str], prefix: str) -> Iterable[str]:
        """Raises `Displaced` as `read` does."""
