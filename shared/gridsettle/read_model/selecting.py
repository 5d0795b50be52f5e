"""Gives the command line a selection of what was published, without reading all of Kafka."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

from aiokafka import TopicPartition
from sqlalchemy import Connection

from gridsettle import topics
from gridsettle.database.connection import Database
from gridsettle.documents.selection import Selection
from gridsettle.errors import DatabaseDown
from gridsettle.live.reading import Offsets, Reader
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import from_to
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.read_model import locations
from gridsettle.read_model.positions import are_on_these_topics, read_positions
from gridsettle.read_model.results import every_revision
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic

_BY_DATE = (topics.LINES, topics.PRICES, topics.SCREENS)
_WHOLE = (topics.CLAIMS, topics.PERIODS, topics.SHARES, topics.ADMINISTRATION, topics.DUTIES)
_LOCATED = (topics.INTERVALS, topics.ENERGY)
_FIRST_DAY, _LAST_DAY = dt.date(2000, 1, 1), dt.date(2200, 1, 1)


async def read_selection(
    database: Database,
    reader: Reader,
    wanted: Collection[Topic],
    selection: Selection,
    listener: Callable[[Delivered], None],
) -> Offsets:
    """Gives the offsets from which the rest has to be read in Kafka. Where the read model is of no use, that is all."""
    indexed = [topic for topic in wanted if topic in (*_BY_DATE, *_WHOLE, *_LOCATED)]
    hours = from_to(hour_number(selection.first or _FIRST_DAY, 1), hour_number(selection.last or _LAST_DAY, 24))
    try:
        with database.snapshot() as connection:
            names = {topic.name for topic in indexed}
            positions = {place: at for place, at in read_positions(database, connection).items() if place[0] in names}
            rows = {t: _rows(database, connection, t, selection) for t in indexed if t not in _LOCATED}
            spans = {
                topic: locations.Locations(database).spans_seen_by(connection, topic, selection.participant, hours)
                for topic in indexed
                if topic in _LOCATED
            }
    except DatabaseDown:
        return {}
    if not await are_on_these_topics(reader, positions):
        return {}
    for topic, found in rows.items():
        for (partition, offset), (model, body) in sorted(found.items()):
            message = model.model_validate_json(body)
            listener(Delivered(topic, getattr(message, topic.key) if topic.key else None, message, partition, offset))
    for topic, all_spans in spans.items():
        for group in locations.neighbours(all_spans):
            async for delivered in locations.fetch(reader, topic, group):
                listener(delivered)
    prefix = reader.settings.prefix
    return {TopicPartition(prefix + topic, partition): at.next_offset for (topic, partition), at in positions.items()}


def _rows(
    database: Database, connection: Connection, topic: Topic, selection: Selection
) -> dict[tuple[int, int], tuple[Any, str]]:
    """By partition and offset: each message's class and its JSON."""
    return {
        (row.partition, row.position): (model, row.body)
        for model in topic.carries
        for match in _matches(topic, model, selection)
        for row in connection.execute(every_revision(database, model, match))
    }


def _matches(topic: Topic, model: Any, selection: Selection) -> Iterator[Match]:
    match = Match(participant=selection.participant if topic.key == "participant" else None)
    if model is LedgerLine and selection.line:
        yield Match(name=selection.line)
    elif topic in _BY_DATE and "date" in model.model_fields:
        yield replace(match, first=selection.first, last=selection.last)
        if model is LedgerLine and (selection.first or selection.last):  # An award is billed later than its date.
            yield replace(match, tags=list(RECOVERY_OF))
    else:
        yield match
