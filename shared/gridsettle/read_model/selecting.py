"""Gives the command line what its questions need from the database, so that it need not read all of Kafka."""

from collections import defaultdict
from collections.abc import Callable, Collection

from aiokafka import TopicPartition

from gridsettle.database.connection import Database
from gridsettle.errors import DatabaseDown
from gridsettle.live.reading import Offsets, Reader
from gridsettle.messages.published import Revisable
from gridsettle.queries.memory import Need
from gridsettle.queries.results import LARGE, TOPIC_OF
from gridsettle.read_model.locations import Locations, Span, fetch, neighbours
from gridsettle.read_model.positions import Positions, are_on_these_topics, read_positions
from gridsettle.read_model.results import every_revision
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic


async def read_needed(
    database: Database, reader: Reader, needs: Collection[Need], listener: Callable[[Delivered], None]
) -> Offsets:
    """Gives the offsets from which the rest has to be read in Kafka. Where the database is of no use, that is all.

    It reads one snapshot, since a console may be adding to the database meanwhile.
    """
    # Compaction may have removed a record that the database has yet to see, so such a topic is read from Kafka.
    needs = [need for need in needs if not TOPIC_OF[need.model].compacted]
    names = {TOPIC_OF[need.model].name for need in needs}
    rows: defaultdict[Topic, dict[tuple[int, int], tuple[type[Revisable], str]]] = defaultdict(dict)
    spans: defaultdict[Topic, set[Span]] = defaultdict(set)

    def read_the_snapshot() -> Positions:
        with database.snapshot() as connection:
            positions = {place: at for place, at in read_positions(database, connection).items() if place[0] in names}
            for model, match, _ in needs:
                topic = TOPIC_OF[model]
                if model in LARGE:
                    places = Locations(database).spans_seen_by(connection, topic, match.participant, match.all_hours)
                    spans[topic].update(places)
                else:
                    for row in connection.execute(every_revision(database, model, match)):
                        rows[topic][row.partition, row.position] = model, row.body
        return positions

    try:
        positions = await database.read_in_a_thread(read_the_snapshot)
    except DatabaseDown:
        return {}
    if not await are_on_these_topics(reader, positions):
        return {}
    for topic, found in rows.items():
        for place, (model, body) in sorted(found.items()):
            listener(Delivered(topic, None, model.model_validate_json(body), *place))
    for topic, all_spans in spans.items():
        for group in neighbours(sorted(all_spans)):
            async for delivered in fetch(reader, topic, group):
                listener(delivered)
    prefix = reader.settings.prefix
    return {TopicPartition(prefix + topic, partition): at.next_offset for (topic, partition), at in positions.items()}
