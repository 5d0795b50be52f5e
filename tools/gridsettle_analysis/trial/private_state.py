"""The services' state as a trial sees it: read from the running system, and changed only in private."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext

from gridsettle.database.state_copies import StateCopies
from gridsettle.errors import CannotRun
from gridsettle.live.databases import database_of
from gridsettle.live.deployment import Recorded
from gridsettle.live.redis_clients import new_blocking_redis, redis_faults
from gridsettle.live.redis_state import state_key
from gridsettle.live.settings import Settings
from gridsettle.live.state_reader import StateReader
from gridsettle.runtime.outbox import REGISTERS
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.store import Backing, MemoryBacking
from gridsettle.topics import COMMANDS, Topic

StateOf = Callable[[Topic, int], Backing]
"""Gives the state of the unit that reads one partition of a topic."""


class PrivateCopy(MemoryBacking):
    """Keeps its own changes, over a state that it only reads."""

    def __init__(self, beneath: Backing) -> None:
        self._beneath = beneath
        self._changes: dict[str, bytes | None] = {}

    def read(self, field: str) -> bytes | None:
        return self._changes[field] if field in self._changes else self._beneath.read(field)

    def fields(self, prefix: str) -> Iterable[str]:
        own = (field for field in self._changes if field.startswith(prefix))
        return [field for field in {*self._beneath.fields(prefix), *own} if self._changes.get(field, b"") is not None]

    def apply(self, changes: dict[str, bytes | None]) -> None:
        self._changes |= changes


class Unpublished(PrivateCopy):
    """Hides what the unit has published, so that every result that it works out comes out whole."""

    def read(self, field: str) -> bytes | None:
        return None if field.startswith(f"{REGISTERS}:") else super().read(field)


class _ReadOnce:
    """Gives the same answer each time, so that a trial and its baseline see the same facts."""

    def __init__(self, reader: StateReader, require_time: Callable[[], None]) -> None:
        self._reader = reader
        self._require_time = require_time
        self._first_offset = reader.offset()
        self._read: dict[str, bytes | None] = {}

    def read(self, field: str) -> bytes | None:
        self._require_time()
        if field not in self._read:
            self._read[field] = self._reader.read(field)
        return self._read[field]

    def fields(self, prefix: str) -> Iterable[str]:
        return self._reader.fields(prefix)

    @property
    def has_moved(self) -> bool:
        return self._reader.offset() != self._first_offset


class LiveState:
    def __init__(self, reader_of: Callable[[str], StateReader], most_seconds: int) -> None:
        self._reader_of = reader_of
        self._most_seconds = most_seconds
        self._deadline = time.monotonic() + most_seconds
        self._units: dict[tuple[Topic, int], _ReadOnce] = {}

    def of(self, topic: Topic, partition: int) -> Backing:
        if (topic, partition) not in self._units:
            self._units[topic, partition] = _ReadOnce(self._reader_of(unit_name(topic, partition)), self._require_time)
        return self._units[topic, partition]

    @property
    def has_moved(self) -> bool:
        """Whether a service took in more while it was being read. Intake's ticks alone change no amount."""
        return any(unit.has_moved for (topic, _), unit in self._units.items() if topic is not COMMANDS)

    def _require_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise CannotRun(f"It touches more than can be worked out in {self._most_seconds} seconds.")


@contextmanager
def live_state(settings: Settings, recorded: Recorded, most_seconds: int) -> Iterator[LiveState]:
    database = database_of(settings, recorded.deployment)
    with (
        redis_faults(settings),
        new_blocking_redis(settings) as redis,
        closing(database) if database else nullcontext(),
    ):

        def reader_of(unit: str) -> StateReader:
            return StateReader(redis, state_key(settings, unit), StateCopies(database, unit) if database else None)

        yield LiveState(reader_of, most_seconds)
