"""A unit's state in two tiers: Redis for what has changed or is in use, and the database for a copy of the whole.

An entry is looked for in Redis first. What Redis holds is right only together with one particular copy, so it keeps
that copy's id. To make a copy:
1. note its id in Redis, so that the next owner knows it if this one crashes after step 2;
2. write the entries that changed since the last copy to the database, in one transaction;
3. make the new copy the current one in Redis, and drop the entries that are not in use, atomically.

Batches go on during step 2. It writes the entries as they were at step 1, and whatever is stored after that stays in
Redis, where it hides the entry of either copy.

Without a database, Redis holds everything.
"""

import pickle
import weakref
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple
from uuid import uuid4

from gridsettle.errors import DatabaseDown
from gridsettle.runtime.entry_groups import LAST_WRITTEN_NAMES_KEPT, EntryGroups, Group, group_of, worth_keeping
from gridsettle.runtime.ports import Commit, Copies, Copy, Displaced, State
from gridsettle.runtime.read_ahead import ReadAhead
from gridsettle.runtime.store import pack, unpack

COPY_IDS, DROPPED = "!copy-ids", "!dropped"
DELETED = b"\xff"
"""Stands in Redis for an entry that the database may still hold. No packed value starts with this byte."""

_BYTES_PER_COPY = 8 << 20
_HOURS_PER_COPY = 24
_ENTRIES_AT_ONCE = 200
_BYTES_HELD_IN_MEMORY = 4 * _BYTES_PER_COPY


class CopyIds(NamedTuple):
    """The copies in the database that, together with what Redis holds, give the unit's whole state."""

    current: str = ""
    """Empty while Redis holds everything."""
    begun: str = ""
    """One that was being written. After a crash, the database may hold either."""


class _Changes:
    """The entries that a copy will write. A first copy holds all history, so the most of it waits in a file."""

    def __init__(self, chunks: Iterable[dict[str, bytes | None]]) -> None:
        self.deleted: set[str] = set()
        self._file, self._chunks = SpooledTemporaryFile(_BYTES_HELD_IN_MEMORY), 0  # noqa: SIM115
        weakref.finalize(self, self._file.close)  # The thread that writes them may outlive its unit.
        try:
            for chunk in chunks:
                self.deleted.update(field for field, packed in chunk.items() if packed is None)
                pickle.dump(chunk, self._file)
                self._chunks += 1
            self._file.seek(0)
        except OSError as error:
            raise NoRoomForACopy(f"A temporary file cannot be written ({error.strerror}): check TMPDIR.") from error

    def __iter__(self) -> Iterator[dict[str, bytes | None]]:
        return (pickle.load(self._file) for _ in range(self._chunks))


class NoRoomForACopy(DatabaseDown):
    """It only puts the copy off, as a fault of the database does."""


@dataclass
class BegunCopy:
    copy: Copy
    on_top_of: str | None
    afresh: bool
    held: dict[str, Group]
    """What Redis held at step 1."""
    changes: _Changes


async def directly(work: Callable[[], Any]) -> Any:
    return work()


class Tiers:
    def __init__(
        self,
        state: State,
        copies: Copies | None,
        on_progress: Callable[[], None],
        compute: Callable[[Callable[[], Any]], Awaitable[Any]] = directly,
    ) -> None:
        self._compute = compute
        self.bytes_read = 0
        self._state = state
        self._copies = copies
        self._on_progress = on_progress
        self._expected: dict[str, bytes | None] = {}
        self._reset(None, EntryGroups())

    def _reset(self, ids: CopyIds | None, dropped: EntryGroups) -> None:
        self._ids = ids
        self._dropped = dropped
        """Groups that have left Redis. Only for these is the database asked, so a new hour costs no query."""
        self._in_redis: set[str] | None = None
        """The entries that Redis holds, once they are known. That spares asking it for the others."""
        self._read_ahead = ReadAhead(self._query)
        self._copied: set[str] = set()
        """Entries in Redis that are known to be the same in the database."""
        self._fetched: dict[str, bytes] = {}
        """Entries with no hour in their key that came from the database. The next batch puts them back in Redis."""
        self._uncopied_bytes: dict[str, int] = {}
        """The entries that were stored since the last copy was begun."""
        self._uncopied_groups: set[Group] = set()
        self._written_in: dict[Group, int] = {}
        self._named_in_use: set[Group] = set()
        self._batches = 0

    async def open(self) -> tuple[Copy | None, bool]:
        """Gives the database's copy, and whether Redis names it. While the database is down, we assume that it does."""
        ids, dropped = await self._state.read_fields([COPY_IDS, DROPPED])
        self._reset(unpack(ids, CopyIds) if ids else None, unpack(dropped, EntryGroups) if dropped else EntryGroups())
        with suppress(DatabaseDown):
            latest = await self.any_copy()
            return latest, self._matches(latest)
        return None, True

    def _matches(self, copy: Copy | None) -> bool:
        return not (self._ids and self._ids.current) or (copy is not None and copy.id in self._ids)

    @property
    def has_database(self) -> bool:
        return self._copies is not None

    async def any_copy(self) -> Copy | None:
        return await self._copies.latest() if self._copies else None

    async def latest_copy(self) -> Copy | None:
        """Raises `Displaced` if the database has been emptied or restored."""
        latest = await self.any_copy()
        self.require_to_match(latest)
        return latest

    def require_to_match(self, latest: Copy | None) -> None:
        if not self._matches(latest):
            raise Displaced("the database")

    async def start_from(self, copy: Copy | None, *, is_new: bool = False) -> None:
        """Empties Redis for a rebuild. One from the first record empties the database too, whose copy may be wrong.

        A new unit can do without the database: its first copy will replace whatever is there.
        """
        if self._copies and copy is None:
            with suppress(DatabaseDown) if is_new else nullcontext():
                latest, empty = await self._copies.latest(), Copy(uuid4().hex)
                await self._copies.write(empty, latest.id if latest else None, (), afresh=True)
                copy = empty
        await self._state.clear()
        self._reset(CopyIds(copy.id) if copy else None, deepcopy(copy.groups) if copy else EntryGroups())
        if copy:
            self._in_redis = set()
            await self._state.amend({COPY_IDS: pack(self._ids), DROPPED: pack(self._dropped)})

    @contextmanager
    def expecting(self, fields: Iterable[str]) -> Iterator[None]:
        """Fetches these from Redis in one call. Nothing may be stored meanwhile, or the fetched values go stale."""
        if wanted := list(filter(self._may_be_in_redis, fields)):
            self._expected = dict(zip(wanted, self._state.read_many(wanted), strict=True))
        try:
            yield
        finally:
            self._expected = {}

    def _may_be_in_redis(self, field: str) -> bool:
        return self._in_redis is None or field in self._in_redis

    def read(self, field: str) -> bytes | None:
        if field in self._expected:
            packed = self._expected.pop(field)
        else:
            packed = self._state.read(field) if self._may_be_in_redis(field) else None
        if self._copies:
            group = group_of(field)
            if packed is None and self._ids and group in self._dropped:
                packed = self._read_ahead.read(field, group)
                if packed and not group.is_numbered:
                    self._fetched[field] = packed
            if packed and not group.is_numbered:
                self._named_in_use.add(group)
        self.bytes_read += len(packed or b"")
        return None if packed == DELETED else packed

    def _query(self, first: str, last: str) -> dict[str, bytes]:
        assert self._copies and self._ids
        return self._copies.read(self._ids, first, last)

    def fields(self, prefix: str) -> Iterable[str]:
        table, held = prefix.removesuffix(":"), list(self._state.fields(prefix))
        if not self._ids:
            return held
        found = set(held)
        if self._copies and (table in self._dropped.numbered or table in self._dropped.named):
            found.update(self._copies.fields(self._ids, prefix))
        return found - {field for chunk in self._chunks(held) for field, packed in chunk.items() if packed is None}

    async def store(self, commit: Commit) -> None:
        changes = commit.changes
        if self._copies:
            self._batches += 1
            groups = set(map(group_of, changes))
            self._written_in |= dict.fromkeys(groups, self._batches)
            self._uncopied_groups |= groups
            self._uncopied_bytes |= {field: len(packed or b"") for field, packed in changes.items()}
            self._copied.update(self._fetched)
            self._copied.difference_update(changes)
        if self._ids:
            changes = {**self._fetched, **{field: packed or DELETED for field, packed in changes.items()}}
            self._fetched = {}
        if self._in_redis is not None:
            self._in_redis.update(changes)
        await self._state.store(replace(commit, changes=changes))

    @property
    def copy_is_due(self) -> bool:
        """After a trading day's worth of hours, or after many bytes or names."""
        counts = Counter((group.table, group.is_numbered) for group in self._uncopied_groups)
        return sum(self._uncopied_bytes.values()) >= _BYTES_PER_COPY or any(
            count >= (_HOURS_PER_COPY if is_numbered else LAST_WRITTEN_NAMES_KEPT)
            for (_, is_numbered), count in counts.items()
        )

    async def make_copy(self, copy: Copy, latest: Copy | None) -> None:
        """All three steps. `latest` is from `latest_copy`."""
        begun = await self.begin_copy(copy, latest)
        await self.write_copy(begun)
        await self.finish_copy(begun)

    async def begin_copy(self, copy: Copy, latest: Copy | None) -> BegunCopy:
        """Step 1, which does not call the database. No batch may be stored meanwhile."""
        base = latest if self._ids and self._ids.current else None
        self._ids = CopyIds(base.id if base else "", copy.id)
        await self._state.amend({COPY_IDS: pack(self._ids)})

        held = {field: group_of(field) for field in await self._state.entry_fields()}
        copy.groups = deepcopy(base.groups) if base else EntryGroups()
        copy.groups.add(set(held.values()))
        self._in_redis, self._uncopied_bytes, self._uncopied_groups = set(held), {}, set()
        changes = await self._compute(lambda: _Changes(self._chunks([f for f in held if f not in self._copied])))
        return BegunCopy(copy, latest.id if latest else None, base is None, held, changes)

    async def write_copy(self, begun: BegunCopy) -> None:
        """Step 2."""
        assert self._copies
        await self._copies.write(begun.copy, begun.on_top_of, begun.changes, afresh=begun.afresh)

    async def finish_copy(self, begun: BegunCopy) -> None:
        """Step 3, which does not call the database. No batch may be stored meanwhile."""
        if not (self._ids and self._ids.begun == begun.copy.id and self._in_redis is not None):
            raise Displaced("the database")  # A rebuild has started afresh since step 1.
        unchanged = begun.held.keys() - self._uncopied_bytes.keys()
        kept = worth_keeping(begun.held.values(), self._written_in, self._named_in_use)
        deleted = begun.changes.deleted & unchanged
        unused = {field for field in unchanged if begun.held[field] not in kept} - deleted
        self._ids = CopyIds(begun.copy.id)
        self._dropped.add({begun.held[field] for field in unused})
        about_the_copy = {COPY_IDS: pack(self._ids), DROPPED: pack(self._dropped)}
        await self._state.amend(dict.fromkeys(unused | deleted) | about_the_copy)
        self._in_redis -= unused | deleted
        self._copied, self._read_ahead = self._in_redis - self._uncopied_bytes.keys(), ReadAhead(self._query)
        kept |= self._uncopied_groups
        self._written_in = {group: batch for group, batch in self._written_in.items() if group in kept}

    def _chunks(self, fields: Sequence[str]) -> Iterator[dict[str, bytes | None]]:
        """What Redis holds under these fields, with None for a deleted entry."""
        for start in range(0, len(fields), _ENTRIES_AT_ONCE):
            self._on_progress()
            some = fields[start : start + _ENTRIES_AT_ONCE]
            values = self._state.read_many(some)
            yield {field: None if packed == DELETED else packed for field, packed in zip(some, values, strict=True)}
