"""Reads a unit's state without owning it, for a trial. What it reads may change between two reads."""

from collections.abc import Iterable
from typing import Any

from gridsettle.errors import Refused
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.batches import REBUILDING
from gridsettle.runtime.entry_groups import EntryGroups, group_of
from gridsettle.runtime.ports import Copies, Displaced
from gridsettle.runtime.store import unpack
from gridsettle.runtime.tiers import COPY_IDS, DELETED, DROPPED, CopyIds

_ATTEMPTS = 3


def _not_ready() -> Refused:
    return Refused("not_ready", "The services are rebuilding their state. Try again shortly.")


class StateReader:
    def __init__(self, redis: Any, key: str, copies: Copies | None) -> None:
        self._redis = redis
        self._key = key
        self._copies = copies
        self._ids: bytes | None = None
        self._dropped = EntryGroups()

    def read(self, field: str) -> bytes | None:
        for _ in range(_ATTEMPTS):  # The owner may make a new copy between the two tiers' answers.
            try:
                return self._read(field)
            except Displaced:
                continue
        raise _not_ready()

    def _read(self, field: str) -> bytes | None:
        packed: bytes | None
        packed, parent, ids = self._get([field, "!parent", COPY_IDS])
        if parent in (None, REBUILDING.encode()):
            raise _not_ready()
        if packed is not None or ids is None:
            return None if packed == DELETED else packed
        if ids != self._ids:
            self._ids, dropped = self._get([COPY_IDS, DROPPED])
            self._dropped = unpack(dropped, EntryGroups) if dropped else EntryGroups()
        if group_of(field) not in self._dropped:
            return None
        return self._database().read(unpack(ids, CopyIds), field, field).get(field)

    def fields(self, prefix: str) -> Iterable[str]:
        held = {field.decode(): packed for field, packed in self._redis.hscan_iter(self._key, f"{prefix}*", 1000)}
        found, (ids,) = set(held), self._get([COPY_IDS])
        if ids and (copy_ids := unpack(ids, CopyIds)).current:
            try:
                found.update(self._database().fields(copy_ids, prefix))
            except Displaced:
                raise _not_ready() from None
        return [field for field in found if held.get(field) != DELETED]

    def offset(self) -> int:
        """How far the unit has read its input."""
        (checkpoint,) = self._get(["!checkpoint"])
        return Checkpoint.model_validate_json(checkpoint).offset if checkpoint else 0

    def _database(self) -> Copies:
        if self._copies is None:
            raise Refused("not_ready", "This needs the services' database, and GRIDSETTLE_DATABASE is not set.")
        return self._copies

    def _get(self, fields: Iterable[str]) -> list[bytes | None]:
        return list(self._redis.hmget(self._key, list(fields)))
