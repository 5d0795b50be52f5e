"""The tasks that a service's process runs beside its steps."""

import asyncio
import datetime as dt
import time
from collections.abc import Awaitable, Callable, Sequence

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.live import kafka, metrics
from gridsettle.live.logs import log
from gridsettle.live.open_transactions import TransactionWatch
from gridsettle.live.partition_owner import ServiceContext
from gridsettle.live.provision import require_none_deleted
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_views import read_view
from gridsettle.live.worker import Worker
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages.commands import GUARDED_TICK_PREFIX, ClockTick
from gridsettle.messages.deployment import Adoption
from gridsettle.messages.published import Duty
from gridsettle.queries.lists import standing_duties
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.runtime import views

TICK_SECONDS = 5
"""It divides five minutes, so a tick follows every boundary at once."""
_LOOK_EVERY_SECONDS = 5
_LIST_TOPICS_EVERY_SECONDS = 30
_transactions = TransactionWatch()
"""It outlasts the task that looks, which starts again whenever a server fails."""


async def retrying(task: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await task()
        except Unreachable as error:
            log.warning("trying again", cause=str(error))
            await asyncio.sleep(1)


async def watch_progress(context: ServiceContext, workers: Sequence[Worker]) -> None:
    try:
        await _watch_progress(context, workers)
    except Unreachable as error:
        context.outage = str(error)
        raise


async def _watch_progress(context: ServiceContext, workers: Sequence[Worker]) -> None:
    settings = context.settings
    # Each service watches its own input for open transactions. Intake watches every topic, whoever reads it.
    inputs = [worker.stage.reads for worker in workers]
    watched = topics.TOPICS if topics.COMMANDS in inputs else inputs
    everywhere = places_of(settings, watched, context.recorded.deployment.partitions)
    async with open_reader(settings) as reader:
        while True:
            places = [owner.place for worker in workers for owner in worker.owners.values()]
            await _transactions.look_and_report(reader, everywhere)
            # If that had no answer, the partition without a leader may be another's, which is no outage here.
            async with asyncio.timeout(kafka.CONNECT_SECONDS):
                ends = _transactions.stable_ends or await reader.stable_ends(places)
            held = {place: each for place, each in _transactions.held_up.items() if place in places}
            kept_back = {place: each.records for place, each in held.items()}
            await asyncio.gather(*(worker.check(ends, kept_back) for worker in workers))
            await _export_missing_prices(context)
            if context.recorded.deployment.clock == "wall":
                await _export_clock_age(context)
            context.outage = next((each.message for each in held.values() if each.is_alarming), None)
            await asyncio.sleep(_LOOK_EVERY_SECONDS)


async def _export_missing_prices(context: ServiceContext) -> None:
    settings, redis = context.settings, context.redis
    overdue = await read_view(settings, redis, views.OVERDUE, views.OverdueView) or views.OverdueView()
    unpriced = await read_view(settings, redis, views.UNPRICED, views.UnpricedView) or views.UnpricedView()
    for market in MARKETS:
        metrics.OVERDUE_PRICES.labels(market).set(overdue.intervals.get(market, 0))
        metrics.UNPRICED.labels(market).set(unpriced.intervals(market))
        metrics.AVERAGES_AT_RISK.labels(market).set(unpriced.hours_at_risk(market))


async def _export_clock_age(context: ServiceContext) -> None:
    if clock := await read_view(context.settings, context.redis, views.CLOCK, views.ClockView):
        # Worked out at each scrape, so that it goes on rising while Kafka or Redis is down.
        metrics.CLOCK_AGE.labels("wall").set_function(lambda: time.time() - clock.at.timestamp())


async def watch_topics(context: ServiceContext) -> None:
    while True:
        await asyncio.sleep(_LIST_TOPICS_EVERY_SECONDS)
        await require_none_deleted(context.settings)


async def send_ticks(context: ServiceContext, commands: Worker) -> None:
    """Ticks go on the commands' own topic, so that they cannot overtake a command that waited through an outage."""
    topic = context.settings.name_of(topics.COMMANDS)
    async with kafka.running(kafka.new_producer(context.settings), context.settings) as producer:
        while True:
            if commands.owners:
                now = dt.datetime.now(dt.UTC)
                tick = ClockTick(id=f"{GUARDED_TICK_PREFIX}{now.timestamp():.0f}", at=now)
                async with asyncio.timeout(TICK_SECONDS):
                    await producer.send_and_wait(topic, tick.model_dump_json(exclude_none=True).encode(), partition=0)
            await asyncio.sleep(TICK_SECONDS - time.time() % TICK_SECONDS + 0.005 if commands.owners else 0.1)


async def follow_adoptions(context: ServiceContext) -> None:
    async with open_reader(context.settings) as reader:
        places = places_of(context.settings, [topics.DEPLOYMENT], 1)
        async for batch in reader.follow(dict.fromkeys(places, 0)):
            if adoptions := [delivered.message for delivered in batch if isinstance(delivered.message, Adoption)]:
                context.recorded.rulebook_json = adoptions[-1].rulebook_json


async def count_duties(context: ServiceContext) -> None:
    settings = context.settings
    duties = MemoryResults([Need(Duty)])
    counted_at = 0.0
    async with open_reader(settings) as reader:
        async for batch in reader.follow(dict.fromkeys(places_of(settings, [topics.DUTIES], 1), 0)):
            for delivered in batch:
                duties.receive(delivered)
            if batch or time.monotonic() - counted_at > _LOOK_EVERY_SECONDS:
                clock = await read_view(settings, context.redis, views.CLOCK, views.ClockView)
                standing = standing_duties(duties, clock.at if clock else None)
                overdue = sum(each.overdue for each in standing)
                metrics.DUTIES.labels("overdue").set(overdue)
                metrics.DUTIES.labels("due").set(len(standing) - overdue)
                counted_at = time.monotonic()
