"""Reads the notices: those on `market.notices`, and each participant's own, which are made from its records."""

import asyncio
import datetime as dt
from collections.abc import Container, Iterator
from dataclasses import dataclass

from aiokafka import ConsumerRecord

from gridsettle import topics
from gridsettle.documents.disagreements import notices_of_adjustment, notices_of_decisions
from gridsettle.documents.invoice import notice_of
from gridsettle.errors import Unreachable
from gridsettle.live import kafka
from gridsettle.live.reading import Reader, places_of
from gridsettle.messages.deliveries import notices_of
from gridsettle.messages.deployment import Deployment
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord
from gridsettle.messages.invoices import Invoice
from gridsettle.messages.published import Notice
from gridsettle.messages.suspension import TimelineEntry
from gridsettle.runtime import serialization
from gridsettle.topics import Topic
from gridsettle_notifier.news import News, NewsFinder

TOPICS = (topics.NOTICES, topics.ADMINISTRATION, topics.INVOICES, topics.DISAGREEMENTS, topics.ADJUSTMENTS)


@dataclass
class _Source:
    topic: Topic
    finder: NewsFinder
    read_up_to: int | None = None


class Sources:
    """No offset is stored. Each start reads these small topics again, and passes over the news that was handled."""

    def __init__(self, reader: Reader, deployment: Deployment, handled: Container[str]) -> None:
        self._reader = reader
        self._sources = {
            place: _Source(topic, NewsFinder(deployment.id, deployment.clock, handled))
            for topic in TOPICS
            for place in places_of(reader.settings, [topic], deployment.partitions)
        }

    async def news(self) -> list[News]:
        """Since the last call."""
        async with asyncio.timeout(kafka.CONNECT_SECONDS):
            ends = await self._reader.ends(self._sources)
        found = []
        for place, source in self._sources.items():
            start = await self._reader.beginning(place) if source.read_up_to is None else source.read_up_to
            if ends[place] < start:
                raise Unreachable(f"The topic {place.topic} has been cut short, so it is read again.")
            records = [each async for batch in self._reader.read({place: start}, ends) for each in batch]
            for notices, published_at in publications(source.topic, records):
                found += source.finder.take(notices, published_at)
            source.read_up_to = ends[place]
        return found


def publications(topic: Topic, records: list[ConsumerRecord]) -> Iterator[tuple[list[Notice], dt.datetime]]:
    """The notices of each transaction, and its time. The marker that ends a transaction leaves a gap in the offsets."""
    together: dict[object, Notice] = {}
    last = None
    for record in records:
        notices = _notices_in(topic, record)
        if last and together and (record.offset > last.offset + 1 or any(n.identity() in together for n in notices)):
            yield list(together.values()), _time_of(last)
            together = {}
        together |= {notice.identity(): notice for notice in notices}
        last = record
    if last and together:
        yield list(together.values()), _time_of(last)


def _notices_in(topic: Topic, record: ConsumerRecord) -> list[Notice]:
    match serialization.decode(topic, record) if serialization.is_ours(topic, record) else None:
        case Notice() as notice:
            return [notice]
        case TimelineEntry() as entry if entry.participant:
            return notices_of(entry)
        case Invoice() as invoice:
            return [notice_of(invoice)]
        case DisagreementRecord() as disagreement:
            return notices_of_decisions(disagreement)
        case AdjustmentRecord() as adjustment:
            return notices_of_adjustment(adjustment)
    return []


def _time_of(record: ConsumerRecord) -> dt.datetime:
    return dt.datetime.fromtimestamp(record.timestamp / 1000, dt.UTC)
