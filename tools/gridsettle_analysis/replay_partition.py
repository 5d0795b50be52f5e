"""One partition of a divided replay: its participants' steps, from the intake of their facts to claims and screens."""

import copyreg
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import msgspec
from pydantic import BaseModel

from gridsettle import topics
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.screens import InvestigatedPrice, ScreenedInterval, ScreenResult
from gridsettle.messages.unvalidated import unvalidated
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import CACHED_PER_TABLE, Engine, stages_behind
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import Topic
from gridsettle_analysis.services import all_stages
from gridsettle_analysis.untouched_hours import Inboxes

BY_PARTICIPANT = [stage for stage in all_stages() if stage.reads.key and stage.service != "billing"]
_NUMEROUS_RESULTS = (LedgerLine, ScreenResult, ScreenedInterval, InvestigatedPrice)
_unpack_records = msgspec.msgpack.Decoder(list[Record]).decode


class FactRun(NamedTuple):
    """Facts that are all checked against one rulebook."""

    packed_records: bytes
    """As msgpack, which is three times as quick as pickle."""
    next_rulebook: RulebookAdopted | None


def packed_run(records: Sequence[Record], next_rulebook: Rulebook | None) -> FactRun:
    adopted = RulebookAdopted(next_rulebook.model_dump_json()) if next_rulebook else None
    return FactRun(msgspec.msgpack.encode(records), adopted)


class PartitionBatch(NamedTuple):
    facts: Sequence[FactRun]
    from_the_market: Inboxes


class ReplayPartition:
    """Lives in the partition's own process, and answers each batch with what it published on the `wanted` topics."""

    def __init__(self, rulebook: Rulebook, wanted: Collection[Topic], partitions: int, number: int) -> None:
        self._sent: list[Outgoing] = []
        self._takes_facts = bool(stages_behind(BY_PARTICIPANT, wanted))
        self._engine = Engine(
            BY_PARTICIPANT,
            rulebook,
            wanted,
            lambda sent: self._sent.append(Outgoing(sent.topic, sent.key, sent.message)),
            partitions=partitions,
            only_partition=number,
            cached_per_table=CACHED_PER_TABLE // partitions,
        )
        for kind in _NUMEROUS_RESULTS:
            copyreg.pickle(kind, _as_its_fields)

    def __call__(self, batch: PartitionBatch) -> list[Outgoing]:
        self._sent = []
        for run in batch.facts if self._takes_facts else ():
            self._engine.deliver(topics.PARTICIPANT_FACTS, _unpack_records(run.packed_records))
            if run.next_rulebook:
                self._engine.deliver(topics.PARTICIPANT_FACTS, [run.next_rulebook])
        for topic, messages in batch.from_the_market.items():
            self._engine.deliver(topic, messages)
        self._engine.run()
        return self._sent


def _as_its_fields(message: BaseModel) -> tuple[Any, ...]:
    """Pydantic's own way of pickling takes twice as long."""
    return unvalidated, (type(message), vars(message))
