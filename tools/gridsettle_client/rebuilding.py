"""Asks a service to settle its history again from the first record."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Mapping
from contextlib import closing
from typing import Any

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.databases import database_of
from gridsettle.live.reading import open_reader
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
_NOBODY = b"nobody"


async def rebuild(settings: Settings, service: str, *, accept_loss: bool, wait: bool) -> bool:
    """Says whether it has finished. The request stays in Redis for a service that is not running."""
    partitions = (await recorded_for(settings)).deployment.partitions
    units = [
        unit_name(stage.reads, partition)
        for stage in stages_of(service)
        for partition in range(stage.reads.partitions(partitions))
    ]
    async with open_reader(settings) as reader, open_redis(settings) as redis:
        client: Any = redis
        await (lag := ConsumerLag(reader, partitions)).refresh()
        stops_before = lag.stop_ids()

        async def has_finished(unit: str) -> bool:
            await lag.refresh()
            if unit in lag.stopped_since(stops_before):
                raise CannotRun("\n".join(lag.stops(stages_of(service))))
            request, checkpoint = await client.hmget(state_key(settings, unit), [REBUILD_REQUEST, "!checkpoint"])
            return not request and checkpoint and not Checkpoint.model_validate_json(checkpoint).busy

        await have_taken_afresh(settings, redis, units, {REBUILD_REQUEST: ACCEPTING_LOSS if accept_loss else PLAIN})
        return wait and await wait_for_units(settings, redis, service, units, has_finished)


async def have_taken_afresh(
    settings: Settings, redis: Any, units: Collection[str], request: Mapping[str, bytes] | None = None
) -> None:
    """Blanks the owner's name in Redis. That makes the owner take its partition again, and so find the request."""
    for unit in units:
        await redis.hset(state_key(settings, unit), mapping={**(request or {}), "!owner": _NOBODY})


async def wait_for_units(
    settings: Settings, redis: Any, service: str, units: Collection[str], has_finished: Callable[[str], Awaitable[bool]]
) -> bool:
    """False where no running service takes them."""
    seen: dict[str, list[bytes | None]] = {}
    moved_at, left = time.monotonic(), set(units)
    with progress("Settling again", len(units)) as advance:
        while left:
            for unit in sorted(left):
                now = await redis.hmget(state_key(settings, unit), ["!owner", "!checkpoint"])
                if now != seen.get(unit):
                    seen[unit], moved_at = now, time.monotonic()
                if await has_finished(unit):
                    left.remove(unit)
                    advance(1)
            still_for = time.monotonic() - moved_at
            if still_for > _NOTICED_WITHIN_SECONDS and all(owner == _NOBODY for owner, _ in seen.values()):
                return False
            if still_for > _STALLED_SECONDS:
                raise CannotRun(f"The {service} service has not moved for {_STALLED_SECONDS} s: see its log.")
            await asyncio.sleep(0.1)
    return True


async def empty_the_read_model(settings: Settings) -> list[str]:
    """Gives the names of the views that had been altered, and are made again."""
    from gridsettle.database import views
    from gridsettle.read_model.positions import forget_everything

    if not (database := database_of(settings, (await recorded_for(settings)).deployment)):
        raise CannotRun("GRIDSETTLE_DATABASE is not set. A console without one reads all the topics at each start.")
    with closing(database):
        restored = await asyncio.to_thread(views.restore, database)  # First, since it tells them by their rows.
        await asyncio.to_thread(forget_everything, database)
    return restored
