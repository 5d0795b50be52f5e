"""Finds the partitions whose readers wait for an open transaction, and raises the alarm."""

import asyncio
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import TopicAuthorizationFailedError

from gridsettle.live import metrics
from gridsettle.live.logs import log
from gridsettle.live.reading import REMEDY_FOR_A_HANG, Offsets, Reader, name_of_place
from gridsettle.runtime.step import Stage
from gridsettle.wording import counted

ALARM_SECONDS = 30
"""By then Kafka has ended the transaction of a service that died."""
_SECOND_LOOK_SECONDS = 1
_ANSWER_SECONDS = 5


class HeldUp(NamedTuple):
    partition: str
    """Named as a unit is, such as `settlement.lines/2`."""
    offset: int
    """The last stable offset, at which the transaction starts."""
    records: int
    seconds: float

    @property
    def is_alarming(self) -> bool:
        return self.seconds >= ALARM_SECONDS

    @property
    def message(self) -> str:
        age = f"{self.seconds:.0f} s" if self.seconds < 120 else f"{self.seconds / 60:,.0f} minutes"
        return (
            f"A transaction has been open on {self.partition} for {age}, so readers cannot get "
            f"{counted(self.records, 'record')} from offset {self.offset} on. {REMEDY_FOR_A_HANG}"
        )


class _Sighting(NamedTuple):
    offset: int
    first_seen: float


class TransactionWatch:
    """A transaction counts once two looks in a row have seen it, so a busy system's short ones never do."""

    def __init__(self) -> None:
        self.held_up: dict[TopicPartition, HeldUp] = {}
        self.stable_ends: Offsets = {}
        """As of the last look. Empty if Kafka did not answer it."""
        self._seen: dict[TopicPartition, _Sighting] = {}
        self._alarmed: set[str] = set()

    @property
    def alarms(self) -> list[str]:
        return [held.message for held in self.held_up.values() if held.is_alarming]

    @property
    def has_seen_any(self) -> bool:
        return bool(self._seen)

    async def look(self, reader: Reader, places: Collection[TopicPartition]) -> bool:
        """Says whether Kafka answered. While one of the partitions has no leader, what was last seen stays."""
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                # In this order, a record that arrives between the two answers is no gap.
                ends, stable = await reader.true_ends(places), await reader.stable_ends(places)
        except TimeoutError:
            self.stable_ends = {}
            return False
        now, before = time.monotonic(), self._seen
        self._seen, self.held_up, self.stable_ends = {}, {}, stable
        for place in places:
            if (records := ends[place] - stable[place]) > 0:
                seen = before.get(place)
                if seen and seen.offset == stable[place]:
                    name = name_of_place(reader.settings, place)
                    self.held_up[place] = HeldUp(name, seen.offset, records, now - seen.first_seen)
                else:
                    seen = _Sighting(stable[place], now)
                self._seen[place] = seen
        return True

    async def look_and_report(self, reader: Reader, places: Collection[TopicPartition]) -> None:
        await self.look(reader, places)
        for place in places:
            name, held = name_of_place(reader.settings, place), self.held_up.get(place)
            metrics.OPEN_TRANSACTION_RECORDS.labels(name).set(held.records if held else 0)
            metrics.OPEN_TRANSACTION_SECONDS.labels(name).set(held.seconds if held else 0)
            if held and held.is_alarming:
                if name not in self._alarmed:
                    self._alarmed.add(name)
                    log.error("a transaction holds up readers", partition=name, alarm=held.message)
            elif name in self._alarmed:
                self._alarmed.remove(name)
                log.info("the transaction has ended", partition=name)


async def held_up_now(reader: Reader, places: Collection[TopicPartition]) -> list[HeldUp] | None:
    """For a command, which has no memory, so the age is that of the first record. None where Kafka does not say."""
    watch = TransactionWatch()
    if not await watch.look(reader, places):
        return None
    if watch.has_seen_any:
        await asyncio.sleep(_SECOND_LOOK_SECONDS)
        if not await watch.look(reader, places):
            return None
    for place, held in watch.held_up.items():
        with suppress(TopicAuthorizationFailedError):
            if first := await anext(reader.brokers.batches(place, held.offset), None):
                watch.held_up[place] = held._replace(seconds=max(held.seconds, time.time() - first.first_ms / 1000))
    return list(watch.held_up.values())


def with_held_records(lags: dict[str, int], stages: Iterable[Stage], held_up: Collection[HeldUp]) -> dict[str, int]:
    """Each service's lag, with the input that is kept from it."""
    lags = dict(lags)
    for stage in stages:
        lags[stage.service] += sum(h.records for h in held_up if h.partition.rpartition("/")[0] == stage.reads.name)
    return lags
