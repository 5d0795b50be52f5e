"""Sets aside a record that a step cannot work through, or takes one back."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from aiokafka import TopicPartition

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import Reader, open_reader, place_named, places_of
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import day_at, day_of, hour_parts
from gridsettle.messages.deployment import Checkpoint
from gridsettle.messages.internal.set_aside import Handling, RecordDecision
from gridsettle.messages.published import Reply
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received, digest_of_record, unit_name
from gridsettle.runtime.set_aside import has_read, set_aside_by
from gridsettle.runtime.step import Stage
from gridsettle.runtime.stops import record_name
from gridsettle_analysis.services import all_stages
from gridsettle_client.commands import user_name
from gridsettle_client.rebuilding import have_taken_afresh, wait_for_units

_RECORD_NAME = re.compile(r"(?P<topic>.+)/(?P<partition>[0-9]{1,4})@(?P<offset>[0-9]{1,18})")


class UnitRecord(NamedTuple):
    stage: Stage
    record: Received

    @property
    def unit(self) -> str:
        return unit_name(self.stage.reads, self.record.partition)

    @property
    def name(self) -> str:
        return record_name(self.unit, self.record.offset)


@dataclass
class Outcome:
    records: list[str]
    """The one that was named, and its copies."""
    service: str
    is_carried_out: bool = False
    """False while the service is not running."""
    alarms: list[str] = field(default_factory=list)
    replies: list[Reply] = field(default_factory=list)
    """To commands whose verdict this has changed."""


async def read_record(settings: Settings, name: str) -> UnitRecord:
    partitions = (await recorded_for(settings)).deployment.partitions
    async with open_reader(settings) as reader:
        return await _find(reader, name, partitions)


async def standing(settings: Settings) -> tuple[list[str], list[RecordDecision]]:
    """The alarms of the units that have stopped, and the last decision about each record."""
    partitions = (await recorded_for(settings)).deployment.partitions
    async with open_reader(settings) as reader:
        await (lag := ConsumerLag(reader, partitions)).refresh()
        latest = {(each.unit, each.offset): each for each in await _decisions(reader)}
    return lag.stops(all_stages()), list(latest.values())


async def decide(settings: Settings, name: str, handling: Handling, reason: str, *, force: bool = False) -> Outcome:
    """Records the decision, and waits until the service has carried it out. It is safe to repeat."""
    partitions = (await recorded_for(settings)).deployment.partitions
    async with open_reader(settings) as reader, open_redis(settings) as redis:
        named, lag = await _find(reader, name, partitions), ConsumerLag(reader, partitions)
        await lag.refresh()
        earlier = await _decisions(reader)
        _require_sensible(named, handling, lag.checkpoints.get(named.unit), earlier, force)
        copies = {each.unit: each for each in await _with_its_copies(reader, named, partitions)}
        decisions = [_decision(each, handling, reason) for each in copies.values()]
        replies_from = await reader.ends(places_of(settings, [topics.REPLIES], 1))
        stops_before = lag.stop_ids()
        await _record(settings, decisions)
        await have_taken_afresh(settings, redis, copies)

        async def has_finished(unit: str) -> bool:
            if not (checkpoint := lag.checkpoints.get(unit)) or checkpoint.stop:
                return unit in lag.stopped_since(stops_before)
            is_past_it = checkpoint.offset > copies[unit].record.offset and not checkpoint.busy
            return is_past_it and set_aside_by(decisions, named.stage, checkpoint).is_carried_out_by(checkpoint)

        outcome = Outcome([each.name for each in copies.values()], named.stage.service)
        units = dict.fromkeys(copies, outcome.service)
        outcome.is_carried_out = not await wait_for_units(settings, redis, lag, units, has_finished)
        if outcome.is_carried_out:
            outcome.alarms = lag.stops([named.stage])
            async for records in reader.read(replies_from, await reader.ends(replies_from)):
                outcome.replies += [each.message for each in reader.delivered(records) if each.message.judged_again]
        return outcome


async def _find(reader: Reader, name: str, partitions: int) -> UnitRecord:
    if not (parts := _RECORD_NAME.fullmatch(name.strip())):
        raise CannotRun(f"Name the record as its alarm does, like internal.cmsc/2@1047, and not {name[:100]!r}.")
    stages = {stage.reads.name: stage for stage in all_stages()}
    if not (stage := stages.get(parts["topic"]) or stages.get(parts["topic"].removeprefix(reader.settings.prefix))):
        raise CannotRun(f"No service reads a topic named {parts['topic'][:100]}: choose from {', '.join(stages)}.")
    partition, offset = int(parts["partition"]), int(parts["offset"])
    if partition < stage.reads.partitions(partitions):
        place = place_named(reader.settings, unit_name(stage.reads, partition))
        end = min(offset + 1, (await reader.ends([place]))[place])
        if found := [record async for records in reader.read({place: offset}, {place: end}) for record in records]:
            return UnitRecord(stage, found[0])
    raise CannotRun(f"There is no record {name}. `gridsettle record list` names those at which a unit has stopped.")


async def _decisions(reader: Reader) -> list[RecordDecision]:
    return [each.message async for each in reader.read_all(places_of(reader.settings, [topics.SET_ASIDE], 1))]


def _require_sensible(
    named: UnitRecord, handling: Handling, checkpoint: Checkpoint | None, earlier: list[RecordDecision], force: bool
) -> None:
    offset = named.record.offset
    was_decided = any((each.unit, each.offset) == (named.unit, offset) for each in earlier)
    is_in_the_alarm = checkpoint and checkpoint.stop and checkpoint.stop.offset == offset
    if handling == "taken_back":
        if not (was_decided or is_in_the_alarm):
            raise CannotRun(f"{named.name} was never set aside. `gridsettle record list` names those that were.")
    elif checkpoint and not named.stage.can_take_back and has_read(checkpoint, offset):
        raise CannotRun(
            f"The {named.stage.service} service has read {named.name} and passed it on, which cannot be taken back. "
            "Correct it with a higher revision or another command, or set it aside where a unit stops at it."
        )
    elif not (force or was_decided or is_in_the_alarm):
        raise CannotRun(
            f"No unit has stopped at {named.name}, and setting it aside may move money. Check it with "
            f"`gridsettle record show {named.name}`, and add --force if it is the one that you mean."
        )


async def _with_its_copies(reader: Reader, named: UnitRecord, partitions: int) -> list[UnitRecord]:
    """Every partition judges a command, and they must all judge the later ones alike."""
    found = [named]
    if named.stage.reads.role == "internal" and _fields_of(named.record).get("type") == "command.dated":
        places: list[TopicPartition] = places_of(reader.settings, [named.stage.reads], partitions)
        others = {place: 0 for place in places if place.partition != named.record.partition}
        async for records in reader.read(others, await reader.ends(others)):
            found += [UnitRecord(named.stage, record) for record in records if record.value == named.record.value]
    return found


def _decision(about: UnitRecord, handling: Handling, reason: str) -> RecordDecision:
    return RecordDecision(
        unit=about.unit,
        offset=about.record.offset,
        digest=digest_of_record(about.record),
        handling=handling,
        date=_day_named_in(_fields_of(about.record)),
        reason=reason,
        by=user_name(),
        at=dt.datetime.now(dt.UTC),
    )


def _fields_of(record: Received) -> dict[str, Any]:
    """It is read without its schema, which may be the very thing that it breaks."""
    try:
        return msgspec.json.decode(record.value or b"", type=dict[str, Any])
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return {}


def _day_named_in(fields: dict[str, Any]) -> dt.date | None:
    """A public message has a date, a command the time at which it was judged, and any other an interval or hour."""
    with suppress(TypeError, ValueError, OverflowError):
        if "date" in fields:
            return dt.date.fromisoformat(fields["date"])
        if "dated" in fields:
            return day_at(dt.datetime.fromisoformat(fields["dated"]))
        if "slot" in fields:
            return day_of(fields["slot"])
        if "hour" in fields:
            return hour_parts(fields["hour"])[0]
    return None


async def _record(settings: Settings, decisions: list[RecordDecision]) -> None:
    """They go in one batch, so a command's copies are all decided or none is."""
    place = TopicPartition(settings.name_of(topics.SET_ASIDE), 0)
    payloads: list[kafka.Payload] = [
        (None, each.model_dump_json().encode(), [serialization.FORMAT_HEADER]) for each in decisions
    ]
    async with kafka.running(kafka.new_producer(settings), settings) as producer:
        await kafka.send_all(producer, {place: payloads})
