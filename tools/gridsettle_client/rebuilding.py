"""Asks a service to settle its history again from the first record."""

import asyncio
import time
from typing import Any

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for
from gridsettle.live.databases import database_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_state import state_key
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.unit import ACCEPTING_LOSS, PLAIN, REBUILD_REQUEST
from gridsettle_analysis.services import stages_of
from gridsettle_files.progress import progress

_NOTICED_WITHIN_SECONDS = 15
_STALLED_SECONDS = 180
# Taking the owner's name away makes it take the partition again, and find the request.
_REQUEST = "redis.call('HSET', KEYS[1], ARGV[1], ARGV[2], '!owner', 'nobody')"


async def rebuild(settings: Settings, service: str, *, accept_loss: bool, wait: bool) -> bool:
    """Says whether it has finished. The request stays in Redis for a service that is not running."""
    partitions = (await recorded_for(settings)).deployment.partitions
    keys = [
        state_key(settings, unit_name(stage.reads, partition))
        for stage in stages_of(service)
        for partition in range(stage.reads.partitions(partitions))
    ]
    async with open_redis(settings) as redis:
        client: Any = redis
        for key in keys:
            await client.eval(_REQUEST, 1, key, REBUILD_REQUEST, ACCEPTING_LOSS if accept_loss else PLAIN)
        return wait and await _finished(client, service, keys)


async def _finished(redis: Any, service: str, keys: list[str]) -> bool:
    seen: dict[str, list[bytes | None]] = {}
    moved_at, left = time.monotonic(), set(keys)
    with progress("Settling again", len(keys)) as advance:
        while left:
            for key in sorted(left):
                request, _, checkpoint = now = await redis.hmget(key, [REBUILD_REQUEST, "!owner", "!checkpoint"])
                if now != seen.get(key):
                    seen[key], moved_at = now, time.monotonic()
                if not request and checkpoint and not Checkpoint.model_validate_json(checkpoint).busy:
                    left.remove(key)
                    advance(1)
            still_for = time.monotonic() - moved_at
            if still_for > _NOTICED_WITHIN_SECONDS and all(owner == b"nobody" for _, owner, _ in seen.values()):
                return False
            if still_for > _STALLED_SECONDS:
                raise CannotRun(f"The {service} service has not moved for {_STALLED_SECONDS} s: see its log.")
            await asyncio.sleep(0.1)
    return True


async def empty_the_read_model(settings: Settings) -> None:
    from gridsettle.read_model.positions import forget_everything

    if not (database := database_of(settings, (await recorded_for(settings)).deployment)):
        raise CannotRun("GRIDSETTLE_DATABASE is not set. A console without one reads all the topics at each start.")
    await asyncio.to_thread(forget_everything, database)
