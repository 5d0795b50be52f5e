"""Asks services to settle their history again from the first record."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Mapping
from contextlib import closing, suppress
from typing import Any

from redis.exceptions import ResponseError

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.databases import database_of
from gridsettle.live.reading import open_reader
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_state import NOBODY, calls_channel, state_key
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.unit import ACCEPTING_LOSS, PLAIN, REBUILD_REQUEST
from gridsettle_analysis.services import stages_of
from gridsettle_files.progress import progress

_NOTICED_WITHIN_SECONDS = 15
_STALLED_SECONDS = 180
_LOOK_EVERY_SECONDS = 0.2


async def rebuild(settings: Settings, services: Collection[str], *, accept_loss: bool, wait: bool) -> list[str]:
    """Gives those that have finished. The request stays in Redis for a service that is not running."""
    partitions = (await recorded_for(settings)).deployment.partitions
    units = {
        unit_name(stage.reads, partition): service
        for service in services
        for stage in stages_of(service)
        for partition in range(stage.reads.partitions(partitions))
    }
    async with open_reader(settings) as reader, open_redis(settings) as redis:
        client: Any = redis
        await (lag := ConsumerLag(reader, partitions)).refresh()
        stops_before = lag.stop_ids()

        async def has_finished(unit: str) -> bool:
            if unit in lag.stopped_since(stops_before):
                raise CannotRun("\n".join(lag.stops(stages_of(units[unit]))))
            request, checkpoint = await client.hmget(state_key(settings, unit), [REBUILD_REQUEST, "!checkpoint"])
            return not request and checkpoint and not Checkpoint.model_validate_json(checkpoint).busy

        await have_taken_afresh(settings, redis, units, {REBUILD_REQUEST: ACCEPTING_LOSS if accept_loss else PLAIN})
        not_running = await wait_for_units(settings, redis, lag, units, has_finished) if wait else services
        return [service for service in services if service not in not_running]


async def have_taken_afresh(
    settings: Settings, redis: Any, units: Collection[str], request: Mapping[str, bytes] | None = None
) -> None:
    """Blanks the owner's name in Redis. That makes the owner take its partition again, and so find the request."""
    for unit in units:
        await redis.hset(state_key(settings, unit), mapping={**(request or {}), "!owner": NOBODY})
    with suppress(ResponseError):  # Where channels are forbidden, the owners notice at their next look.
        await redis.publish(calls_channel(settings), "")


async def wait_for_units(
    settings: Settings,
    redis: Any,
    lag: ConsumerLag,
    units: Mapping[str, str],
    has_finished: Callable[[str], Awaitable[bool]],
) -> set[str]:
    """`units` names each one's service. It gives the services that are not running, and keeps `lag` fresh."""
    seen: dict[str, list[bytes | None]] = {}
    left, not_running = dict(units), set()
    moved_at = dict.fromkeys(units.values(), time.monotonic())
    with progress("Settling again", len(units)) as advance:
        while left:
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
            await lag.refresh()
            for unit, service in list(left.items()):
                now = await redis.hmget(state_key(settings, unit), ["!owner", "!checkpoint"])
                if now != seen.get(unit):
                    seen[unit], moved_at[service] = now, time.monotonic()
                if await has_finished(unit):
                    del left[unit]
                    advance(1)
            for service in set(left.values()):
                still_for = time.monotonic() - moved_at[service]
                is_untaken = all(seen[unit][0] == NOBODY for unit in units if units[unit] == service)
                if still_for > _NOTICED_WITHIN_SECONDS and is_untaken:
                    not_running.add(service)
                elif still_for > _STALLED_SECONDS:
                    raise CannotRun(f"The {service} service has not moved for {_STALLED_SECONDS} s: see its log.")
            left = {unit: service for unit, service in left.items() if service not in not_running}
    return not_running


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
