"""Tells hanging transactions from running ones, and writes the markers that they lack."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from aiokafka import TopicPartition, errors

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.brokers import Coordinated, Writer
from gridsettle.live.connecting import recorded_for
from gridsettle.live.kafka_log import transactional_id_of
from gridsettle.live.reading import Reader, name_of_place, open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle_analysis.services import all_stages
from gridsettle_client.transactions import outcomes
from gridsettle_client.transactions.evidence import Evidence
from gridsettle_client.transactions.history import read_history
from gridsettle_client.transactions.outcomes import Finding


class OpenTransaction(NamedTuple):
    """On one partition."""

    place: TopicPartition
    partition: str
    writer: Writer
    transactional_id: str | None
    finding: Finding | None
    """None while it is still running."""

    @property
    def can_be_repaired(self) -> bool:
        return self.finding is not None and self.finding.committed is not None


async def examine(settings: Settings) -> list[OpenTransaction]:
    partitions = (await recorded_for(settings, waits=False)).deployment.partitions
    async with open_reader(settings) as reader:
        with _naming_rights(settings):
            places = places_of(settings, topics.TOPICS, partitions)
            ends, stable = await reader.true_ends(places), await reader.stable_ends(places)
            # The checkpoint is closed first, so that it proves the outcome if a repair is broken off.
            held = sorted(
                (place for place in places if stable[place] < ends[place]),
                key=lambda place: place.topic != settings.name_of(topics.CHECKPOINTS),
            )
            found = [
                await _examined(reader, partitions, place, writer)
                for place in held
                for writer in await _open_writers(reader, place)
            ]
    return [each for each in found if each]


async def repair(settings: Settings, transaction: OpenTransaction) -> bool:
    """It writes nothing, and gives False, if the transaction is no longer as it was examined."""
    place, _, writer, transactional_id, finding = transaction
    assert transactional_id and finding and finding.committed is not None
    async with open_reader(settings) as reader:
        with _naming_rights(settings):
            last = await reader.brokers.coordinated(transactional_id)
            if (last and last.is_under_way) or writer not in await _open_writers(reader, place):
                return False
            await reader.brokers.write_marker(place, writer, commits=finding.committed)
    return True


def are_the_same(shown: Sequence[OpenTransaction], present: Sequence[OpenTransaction]) -> bool:
    """Whether the same markers would be written."""

    def markers(found: Sequence[OpenTransaction]) -> set[object]:
        return {(t.place, t.writer, t.finding.committed) for t in found if t.finding and t.can_be_repaired}

    return markers(shown) == markers(present)


async def _examined(reader: Reader, partitions: int, place: TopicPartition, writer: Writer) -> OpenTransaction | None:
    """None if it has ended meanwhile."""
    transactional_id = await reader.brokers.transactional_id_of(writer.producer_id)
    last = await reader.brokers.coordinated(transactional_id) if transactional_id else None
    # A coordinator calls a transaction complete only after its markers, so what is open after that answer hangs.
    if writer.open_from not in [now.open_from for now in await _open_writers(reader, place)]:
        return None
    finding: Finding | None
    if last is None or last.producer_id != writer.producer_id:
        finding = Finding(None, _why_unknown(reader.settings))
    elif not last.is_under_way:
        finding = await _outcome(reader, partitions, place, writer, last)
    elif last.state == "Ongoing" and place not in last.places:
        finding = Finding(None, "Its producer is in another transaction. Stop that program, and run this again.")
    else:
        finding = None
    return OpenTransaction(place, name_of_place(reader.settings, place), writer, transactional_id, finding)


async def _outcome(
    reader: Reader, partitions: int, place: TopicPartition, writer: Writer, last: Coordinated
) -> Finding:
    settings, evidence = reader.settings, Evidence(reader, partitions, last)
    units = {
        transactional_id_of(settings, stage.reads, partition): (stage, partition)
        for stage in all_stages()
        for partition in range(stage.reads.partitions(partitions))
    }
    hanging, doubts = await evidence.hanging_on(place, writer), []
    if unit := units.get(last.transactional_id):
        finding = outcomes.by_the_coordinator(hanging, last) or await evidence.about_unit(*unit, hanging)
        if finding.committed is not None:
            return finding
        doubts.append(finding.reason)
    try:
        history = await read_history(reader, last)
    except errors.TopicAuthorizationFailedError as error:
        finding = Finding(None, f"Looking in the coordinator's log takes the right Read on the topic {error.args[0]}.")
    else:
        finding = outcomes.by_the_history(hanging, place, history)
        if unit and finding.committed is None:
            with_the_log = await evidence.about_unit(*unit, hanging, history)
            finding = finding if with_the_log.committed is None else with_the_log
    return finding if finding.committed is not None else Finding(None, " ".join([*doubts, finding.reason]))


def _why_unknown(settings: Settings) -> str:
    if user := settings.kafka_username:
        return f"Kafka has forgotten its producer, or {user} lacks the right Describe on its transactional id."
    return "Kafka has forgotten its producer."


async def _open_writers(reader: Reader, place: TopicPartition) -> list[Writer]:
    if (writers := (await reader.brokers.open_writers([place])).get(place)) is None:
        raise errors.TopicAuthorizationFailedError(place.topic)
    return writers


@contextmanager
def _naming_rights(settings: Settings) -> Iterator[None]:
    def lacking(right: str) -> CannotRun:
        user = settings.kafka_username or "this user"
        return CannotRun(f"Kafka's ACLs do not give {user} the right {right}: run this as Kafka's administrator.")

    try:
        yield
    except errors.ClusterAuthorizationFailedError as error:
        raise lacking("Alter on the cluster, which writing a marker takes") from error
    except errors.TransactionalIdAuthorizationFailed as error:
        raise lacking("Describe on the transactional ids") from error
    except errors.TopicAuthorizationFailedError as error:
        raise lacking(f"Read on the topic {error.args[0]}") from error
