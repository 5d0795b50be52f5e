"""What is going on now, from Redis and the small topics. It waits for no service."""

import datetime as dt
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from aiokafka.errors import GroupCoordinatorNotAvailableError

from gridsettle import topics, views
from gridsettle.live import kafka
from gridsettle.live.progress import Progress
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.redis_views import read_view
from gridsettle.live.settings import Settings
from gridsettle.market_time import describe_hour, describe_instant, describe_slot, slot_at
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.published import Duty
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.vocabulary import MARKETS, Market
from gridsettle_cli.connecting import recorded_for
from gridsettle_cli.terminal import counted, say, table
from gridsettle_cli.wiring import all_stages

_MOST_DUTIES = 15


@dataclass
class Status:
    clock_mode: str
    clock: dt.datetime | None = None
    events: list[EventRecord] = field(default_factory=list)
    suspensions: list[SuspensionRecord] = field(default_factory=list)
    overdue: views.OverdueView = field(default_factory=views.OverdueView)
    duties: list[Duty] = field(default_factory=list)
    pending: int = 0
    dead_letters: int = 0
    behind: dict[str, int] = field(default_factory=dict)
    instances: Counter[str] = field(default_factory=Counter)


async def read_status(settings: Settings) -> Status:
    deployment = (await recorded_for(settings)).deployment
    status = Status(deployment.clock)
    async with open_reader(settings) as reader:
        status.behind = await Progress(reader, deployment.partitions).behind(all_stages())
        duties: dict[object, Duty] = {}
        pending: dict[bytes, bool] = {}
        async for sent in reader.read_all(places_of(settings, [topics.DUTIES], 1)):
            duties[sent.message.identity()] = sent.message
        ends = await reader.ends(places_of(settings, [topics.PENDING, topics.DEAD_LETTERS], deployment.partitions))
        async for records in reader.read(dict.fromkeys(ends, 0), ends):
            if records[0].topic == settings.name_of(topics.PENDING):
                pending |= {record.key: record.value is not None for record in records}
            else:
                status.dead_letters += len(records)
    status.duties = [duty for duty in duties.values() if duty.status != "withdrawn"]
    status.pending = sum(pending.values())
    async with open_redis(settings) as redis:
        clock = await read_view(settings, redis, views.CLOCK, views.ClockView)
        events = await read_view(settings, redis, views.EVENTS, views.EventsView)
        suspensions = await read_view(settings, redis, views.SUSPENSIONS, views.SuspensionsView)
        status.overdue = await read_view(settings, redis, views.OVERDUE, views.OverdueView) or status.overdue
    status.clock = clock.at if clock else None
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


def print_status(status: Status) -> None:
    now = status.clock
    when = f"{describe_instant(now)}, in {describe_slot(slot_at(now))}" if now else "not set"
    say(f"Market clock ({status.clock_mode}): {when}", "bold")
    for market in MARKETS:
        say(f"{market.capitalize()} market: {'; '.join(_state_of(market, status)) or 'normal'}")
    if status.duties:
        duties = sorted(status.duties, key=lambda duty: (duty.due or dt.date.max, duty.subject, duty.kind))
        rows = [(_due(duty, now), duty.subject, duty.message, duty.rule) for duty in duties[:_MOST_DUTIES]]
        more = f" ({_MOST_DUTIES} of {len(duties)}: see `gridsettle duties`)" if duties[_MOST_DUTIES:] else ""
        table(f"Duties{more}", ("due", "about", "what", "rule"), rows)
    services = [(name, status.instances[name] or "NOT RUNNING", f"{lag:,}") for name, lag in status.behind.items()]
    table("Services", ("service", "instances", "records behind"), services, numbers=2)
    say()
    say(f"{counted(status.pending, 'pending item')}, {counted(status.dead_letters, 'dead letter')}.")


def _due(duty: Duty, now: dt.datetime | None) -> str:
    return f"OVERDUE {duty.due}" if now and duty.is_overdue(now) else str(duty.due or "promptly")


def _state_of(market: Market, status: Status) -> list[str]:
    states = []
    for suspension in status.suspensions:
        if market in suspension.markets and suspension.first:
            end = (
                f"resuming with {describe_hour(suspension.resume.number)}" if suspension.resume else "no end notice yet"
            )
            since = describe_slot(suspension.first.number)
            states.append(f"SUSPENDED ({suspension.suspension}) from {since}, {suspension.phases[-1].pricing}, {end}")
    for event in status.events:
        ongoing = event.last is None or (status.clock and event.last.number >= slot_at(status.clock))
        if market in event.markets and event.first and ongoing:
            states.append(f"ADMINISTERED ({event.event}, {event.cause}) from {describe_slot(event.first.number)}")
    if gap := status.overdue.latest_gap_from.get(market):
        overdue = counted(status.overdue.intervals[market], "interval")
        states.append(f"prices OVERDUE for {overdue}, most recently from {describe_slot(gap.number)}")
    return states
