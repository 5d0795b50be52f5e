"""Reads what the running system has published, once it has worked through all input sent so far."""

import datetime as dt
from collections.abc import Callable, Collection
from contextlib import closing

from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.databases import database_of
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_views import read_view
from gridsettle.live.settings import Settings
from gridsettle.queries.memory import Need
from gridsettle.runtime import views
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_analysis.replay import RulesAndClock
from gridsettle_analysis.services import all_stages
from gridsettle_files.progress import progress


async def read_output(
    settings: Settings,
    listen_to: Collection[Topic],
    listener: Callable[[Delivered], None],
    patience_seconds: float,
    needs: Collection[Need] = (),
) -> RulesAndClock:
    """With needs, it reads from the database as much as that holds of them. Without, it reads all from Kafka."""
    deployment = (await recorded_for(settings, patience_seconds)).deployment
    partitions = deployment.partitions
    stages = stages_behind(all_stages(), listen_to)
    async with open_reader(settings) as reader:
        with progress("Waiting for the services", len(stages)) as advance:
            await ConsumerLag(reader, partitions).catch_up_and_cut(stages, patience_seconds, advance)
        ends = await reader.ends(places_of(settings, listen_to, partitions))
        starts = dict.fromkeys(ends, 0)
        if needs and (database := database_of(settings, deployment)):
            from gridsettle.read_model.selecting import read_needed  # Slow to import.

            with closing(database):
                starts |= await read_needed(database, reader, needs, listener)
        with progress("Reading", sum(max(0, ends[place] - starts[place]) for place in ends)) as advance:
            async for records in reader.read(starts, ends):
                for delivered in reader.delivered(records):
                    listener(delivered)
                advance(len(records))
    return RulesAndClock((await recorded_for(settings)).rulebook, await market_clock(settings))


async def market_clock(settings: Settings) -> dt.datetime | None:
    if settings.redis is None:
        return None
    async with open_redis(settings) as redis:
        clock = await read_view(settings, redis, views.CLOCK, views.ClockView)
    return clock.at if clock else None
