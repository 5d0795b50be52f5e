"""A unit's state in real Redis: one hash, so that it is there whole or not at all.

Fields that start with `!` are the runtime's. The rest are `table:key`, each a packed value. In format 1 the hash holds
the whole state. In format 2 it may lie over a copy in the database, as `gridsettle.runtime.tiers` describes.
"""

from collections.abc import Iterable, Sequence
from typing import Any
from uuid import uuid4

import redis
import redis.asyncio

from gridsettle.errors import CannotRun
from gridsettle.live.redis_clients import redis_faults
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.ports import Commit, Displaced, Head
from gridsettle.runtime.serialization import Encoded
from gridsettle.runtime.store import pack, unpack

FORMATS = (b"1", b"2")
NOBODY = b"nobody"
"""In place of the owner, where an operator wants the unit taken afresh."""
_WORTH_RELEASING_BYTES = 16 << 10

_CLAIM = """
local format = redis.call('HGET', KEYS[1], '!format')
if format and format ~= '1' and format ~= '2' then return {format} end
redis.call('HSET', KEYS[1], '!format', format or '1', '!owner', ARGV[1])
return redis.call('HMGET', KEYS[1], '!format', '!id', '!checkpoint', '!parent')
"""

# KEYS: the hash, then views. ARGV: owner, the id expected, the new id, whether to clear, the views' values, then
# fields and values, where an empty value deletes. A repeat finds the new id in place and does nothing.
_WRITE = """
local held = redis.call('HMGET', KEYS[1], '!owner', '!id', '!format')
if held[1] ~= ARGV[1] then return 0 end
if (held[2] or '') == ARGV[3] and ARGV[2] ~= ARGV[3] then return 1 end
if (held[2] or '') ~= ARGV[2] then return 0 end
if ARGV[4] == '1' then redis.call('UNLINK', KEYS[1]) end
redis.call('HSET', KEYS[1], '!owner', ARGV[1], '!id', ARGV[3], '!format', held[3])
for n = 2, #KEYS do redis.call('SET', KEYS[n], ARGV[n + 3]) end
for n = #KEYS + 4, #ARGV, 2 do
  if ARGV[n + 1] == '' then redis.call('HDEL', KEYS[1], ARGV[n])
  else redis.call('HSET', KEYS[1], ARGV[n], ARGV[n + 1]) end
end
return 1
"""


def state_key(settings: Settings, unit: str) -> str:
    return settings.key_of("state", unit)


def calls_channel(settings: Settings) -> str:
    """Whoever blanks an owner says so here. It only spares the owner the wait until its next look."""
    return settings.key_of("calls")


def require_known_format(found: bytes | None, key: str) -> None:
    if found is not None and found not in FORMATS:
        raise CannotRun(f"The Redis key {key} has format {found.decode()}, and this release reads formats 1 and 2.")


class RedisState:
    def __init__(self, settings: Settings, unit: str, client: redis.asyncio.Redis, blocking: redis.Redis) -> None:
        self._settings = settings
        self._key = state_key(settings, unit)
        self._client: Any = client
        self._blocking: Any = blocking
        self._claim = client.register_script(_CLAIM)
        self._write = client.register_script(_WRITE)
        self._owner = uuid4().hex.encode()
        self._id = b""
        self._batch_bytes = 0

    async def claim(self) -> Head | None:
        found, *head = await self._run_script(self._claim, [self._key], [self._owner])
        require_known_format(found, self._key)
        batch_id, checkpoint, parent_id = head
        self._id = batch_id or b""
        return Head(Checkpoint.model_validate_json(checkpoint), parent_id.decode()) if checkpoint else None

    async def unpublished(self) -> list[Encoded] | None:
        (packed,) = await self.read_fields(["!batch"])
        self._batch_bytes = len(packed or b"")
        records: list[Encoded] | None = unpack(packed, list[Encoded]) if packed else None
        return records

    async def release_batch(self) -> None:
        if self._batch_bytes > _WORTH_RELEASING_BYTES:
            await self._change(self._id, {"!batch": None})

    async def clear(self) -> None:
        await self._change(uuid4().hex.encode(), {}, clear=True)

    async def store(self, commit: Commit) -> None:
        checkpoint, batch = commit.head.checkpoint, pack(commit.records)
        head = {"!checkpoint": checkpoint.model_dump_json().encode(), "!parent": commit.head.parent_id.encode()}
        await self._change(checkpoint.batch_id.encode(), {**commit.changes, **head, "!batch": batch}, commit.views)
        self._batch_bytes = len(batch)

    async def amend(self, changes: dict[str, bytes | None]) -> None:
        await self._change(uuid4().hex.encode(), changes | {"!format": FORMATS[-1]})

    async def verify(self) -> None:
        await self.read_fields([])

    async def read_fields(self, fields: Sequence[str]) -> list[bytes | None]:
        with redis_faults(self._settings):
            return self._checked(await self._client.hmget(self._key, ["!owner", "!id", *fields]))

    async def entry_fields(self) -> list[str]:
        with redis_faults(self._settings):
            found = [field.decode() for field in await self._client.hkeys(self._key) if not field.startswith(b"!")]
        await self.verify()
        return found

    async def view(self, name: str) -> str | None:
        with redis_faults(self._settings):
            stored: bytes | None = await self._client.get(self._settings.key_of("view", name))
        await self.verify()
        return stored.decode() if stored else None

    def read(self, field: str) -> bytes | None:
        return self.read_many([field])[0]

    def read_many(self, fields: Sequence[str]) -> list[bytes | None]:
        """With the owner and id in the same call, so that an emptied Redis never reads as "no such fact"."""
        with redis_faults(self._settings):
            return self._checked(self._blocking.hmget(self._key, ["!owner", "!id", *fields]))

    def fields(self, prefix: str) -> Iterable[str]:
        with redis_faults(self._settings):
            found = [field.decode() for field, _ in self._blocking.hscan_iter(self._key, f"{prefix}*", count=1000)]
        self.read_many([])
        return found

    def _checked(self, answer: list[bytes | None]) -> list[bytes | None]:
        owner, batch_id, *values = answer
        if owner != self._owner or (batch_id or b"") != self._id:
            raise Displaced(self._key)
        return values

    async def _change(
        self, new_id: bytes, fields: dict[str, bytes | None], views: dict[str, str] | None = None, clear: bool = False
    ) -> None:
        views = views or {}
        keys = [self._key, *(self._settings.key_of("view", view) for view in views)]
        pairs = [part for field, packed in fields.items() for part in (field, packed or b"")]
        arguments = [self._owner, self._id, new_id, int(clear), *views.values(), *pairs]
        if not await self._run_script(self._write, keys, arguments):
            raise Displaced(self._key)
        self._id = new_id

    async def _run_script(self, script: Any, keys: list[str], arguments: list[Any]) -> Any:
        with redis_faults(self._settings):
            try:
                return await script(keys, arguments)
            except redis.ReadOnlyError:
                # After a fail-over the open connections lead to a replica. New ones find the primary by its name.
                await self._client.connection_pool.disconnect()
                self._blocking.connection_pool.disconnect()
                raise
