"""Notices a topic that was deleted, cut short, or restored with other offsets, by comparing it with a checkpoint.

New records on such a topic would lie below the checkpoint, and be passed over as already seen.
"""

from gridsettle import topics
from gridsettle.errors import RecordsLost
from gridsettle.live.reading import Reader, deleted_from, place_named
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.serialization import digest_of_record
from gridsettle.topics import BY_NAME, Topic

_NEVER_MADE_AGAIN = (topics.LINES, topics.INVOICE_RUNS)
"""Invoices are not made again either, but they may be restored: by their runs, a rebuild knows that all are there."""


def _topic_of(name: str) -> Topic:
    return BY_NAME[name.rpartition("/")[0]]


async def require_intact(reader: Reader, checkpoint: Checkpoint) -> None:
    await _require_input(reader, checkpoint)
    if shortened := await _shortened_outputs(reader, checkpoint):
        raise lost_output(reader.settings, shortened[0], checkpoint.unit)


async def accept_loss(reader: Reader, checkpoint: Checkpoint) -> Checkpoint:
    """Facts can be read again, and results published again. The ledger and the services' own topics cannot."""
    shortened = await _shortened_outputs(reader, checkpoint)
    for name in shortened:
        if _topic_of(name).role != "output" or _topic_of(name) in _NEVER_MADE_AGAIN:
            raise lost_output(reader.settings, name, checkpoint.unit)
    written = {name: offset for name, offset in checkpoint.written.items() if name not in shortened}
    checkpoint = checkpoint.model_copy(update={"written": written})
    try:
        await _require_input(reader, checkpoint)
    except RecordsLost:
        topic, place = _topic_of(checkpoint.unit), place_named(reader.settings, checkpoint.unit)
        if topic in (topics.PRICE_FACTS, topics.PARTICIPANT_FACTS):
            return checkpoint.model_copy(update={"offset": await reader.beginning(place), "input_digest": None})
        if topic is not topics.COMMANDS or (offset := await _find_last_read(reader, checkpoint)) is None:
            raise
        return checkpoint.model_copy(update={"offset": offset + 1})
    return checkpoint


async def _require_input(reader: Reader, checkpoint: Checkpoint) -> None:
    place = place_named(reader.settings, checkpoint.unit)
    beginning, last_read = await reader.beginning(place), checkpoint.offset - 1
    if beginning > checkpoint.offset:
        raise deleted_from([place])
    if checkpoint.input_digest and last_read >= beginning:
        is_intact = (await reader.digests_at({place: last_read})).get(place) == checkpoint.input_digest
    else:
        is_intact = (await reader.ends([place]))[place] >= checkpoint.offset
    if not is_intact:
        raise RecordsLost(
            f"Partition {place.partition} of the topic {place.topic} no longer holds the record that was read last, "
            f"at offset {last_read}"
        )


async def _shortened_outputs(reader: Reader, checkpoint: Checkpoint) -> list[str]:
    places = {name: place_named(reader.settings, name) for name in checkpoint.written}
    ends = await reader.ends(places.values())
    return [name for name, place in places.items() if ends[place] < checkpoint.written[name]]


def lost_output(settings: Settings, name: str, unit: str) -> RecordsLost:
    return RecordsLost(f"The topic {place_named(settings, name).topic} has lost records that {unit} wrote to it")


async def _find_last_read(reader: Reader, checkpoint: Checkpoint) -> int | None:
    """Where a restored topic has that record. Should it be there twice, the nearest to its old offset is taken."""
    place = place_named(reader.settings, checkpoint.unit)
    found = [
        record.offset
        async for records in reader.read({place: 0}, await reader.ends([place]))
        for record in records
        if digest_of_record(record) == checkpoint.input_digest
    ]
    return min(found, key=lambda offset: abs(offset + 1 - checkpoint.offset), default=None)
