"""What is going on now, from Redis and the small topics. It waits for no service, and for no transaction."""

import asyncio
import datetime as dt
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from aiokafka.errors import GroupCoordinatorNotAvailableError

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.databases import database_trouble
from gridsettle.live.open_transactions import HeldUp, held_up_now, with_held_records
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_views import read_view
from gridsettle.live.settings import Settings
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.published import Duty
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.queries.lists import StandingDuty, standing_duties
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.runtime import views
from gridsettle_analysis.services import all_stages


@dataclass
class Status:
    clock_mode: str
    clock: dt.datetime | None = None
    held_back: dt.datetime | None = None
    events: list[EventRecord] = field(default_factory=list)
    suspensions: list[SuspensionRecord] = field(default_factory=list)
    overdue: views.OverdueView = field(default_factory=views.OverdueView)
    unpriced: views.UnpricedView = field(default_factory=views.UnpricedView)
    duties: list[StandingDuty] = field(default_factory=list)
    has_prices: bool = False
    pending: int = 0
    dead_letters: int = 0
    behind: dict[str, int] = field(default_factory=dict)
    stops: list[str] = field(default_factory=list)
    uncut: str | None = None
    """Which invoices are ordered and not cut, and why."""
    set_aside: int = 0
    instances: Counter[str] = field(default_factory=Counter)
    held_up: list[HeldUp] | None = field(default_factory=list)
    """The partitions whose readers wait for a transaction. None where Kafka did not say."""
    database_trouble: str | None = None


async def read_status(settings: Settings) -> Status:
    status, trouble = await asyncio.gather(_from_kafka_and_redis(settings), database_trouble(settings))
    status.database_trouble = trouble
    return status


async def _from_kafka_and_redis(settings: Settings) -> Status:
    deployment = (await recorded_for(settings, waits=False)).deployment
    status = Status(deployment.clock)
    async with open_reader(settings, waits=False) as reader:
        status.held_up = await held_up_now(reader, places_of(settings, topics.TOPICS, deployment.partitions))
        lag = ConsumerLag(reader, deployment.partitions)
        status.behind = with_held_records(await lag.behind(all_stages()), all_stages(), status.held_up or ())
        status.stops = lag.stops(all_stages())
        status.uncut = await lag.why_uncut(all_stages())
        status.set_aside = sum(left.pending for each in lag.checkpoints.values() for left in each.left_out.values())
        status.has_prices = any((await reader.ends(places_of(settings, [topics.PRICES], 1))).values())
        duties = MemoryResults([Need(Duty)])
        pending: dict[bytes, bool] = {}
        async for sent in reader.read_all(places_of(settings, [topics.DUTIES], 1)):
            duties.receive(sent)
        ends = await reader.ends(places_of(settings, [topics.PENDING, topics.DEAD_LETTERS], deployment.partitions))
        async for records in reader.read(dict.fromkeys(ends, 0), ends):
            if records[0].topic == settings.name_of(topics.PENDING):
                pending |= {record.key: record.value is not None for record in records}
            else:
                status.dead_letters += len(records)
    status.pending = sum(pending.values())
    async with open_redis(settings) as redis:
        clock = await read_view(settings, redis, views.CLOCK, views.ClockView)
        events = await read_view(settings, redis, views.EVENTS, views.EventsView)
        suspensions = await read_view(settings, redis, views.SUSPENSIONS, views.SuspensionsView)
        status.overdue = await read_view(settings, redis, views.OVERDUE, views.OverdueView) or status.overdue
        status.unpriced = await read_view(settings, redis, views.UNPRICED, views.UnpricedView) or status.unpriced
    status.clock, status.held_back = (clock.at, clock.held_back) if clock else (None, None)
    status.duties = standing_duties(duties, status.clock)
    status.events = events.events if events else []
    status.suspensions = suspensions.suspensions if suspensions else []
    status.instances = await _instances(settings)
    return status


async def _instances(settings: Settings) -> Counter[str]:
    first_stages = {stage.service: stage for stage in reversed(all_stages())}
    instances: Counter[str] = Counter()
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        for service, stage in first_stages.items():
            with suppress(GroupCoordinatorNotAvailableError):  # No group has ever been used on this cluster.
                for answer in await admin.describe_consumer_groups([settings.group_of(stage.reads)]):
                    instances[service] += sum(len(members) for _, _, _, _, _, members, *_ in answer.groups)
    return instances
