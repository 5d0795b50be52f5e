"""Settling a run step by step, so that its corrections show as revisions.

Each argument is settled in turn. Corrections are held back until all else is settled, and then follow in rising order.
Final amounts depend only on which facts arrived, so they are those of `replay`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import msgspec

from gridsettle import topics
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record, in_batches
from gridsettle.topics import Topic
from gridsettle_analysis.replay import no_cycle_search
from gridsettle_analysis.services import all_stages
from gridsettle_files.inputs import reading
from gridsettle_files.run import Run

_RECORDS_PER_BATCH = 50_000
_A_TIME = 10**9
"""A revision this high is a report's creation time, which says nothing of an earlier version."""


class Heading(msgspec.Struct, frozen=True):
    """What a message is about, read without its content."""

    type: str
    revision: int = 0
    participant: str | None = None
    facility: str | None = None
    date: str | None = None
    hour: int | None = None
    interval: int | None = None
    product: str | None = None


_decode = msgspec.json.Decoder(Heading).decode


def fact_heading(record: Record) -> Heading | None:
    """None for a command, and for anything that intake must judge."""
    try:
        heading = _decode(record.value or b"")
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return None
    return heading if heading.type in FACT_TYPES else None


def settle_in_rounds(
    run: Run, listen_to: Collection[Topic], listener: Callable[[Any], None], participants: Collection[str] | None
) -> None:
    """With `participants`, others' facts are left out: credits and claims do not rest on them."""

    def receive(sent: Outgoing) -> None:
        listener(sent.message or sent.key)

    engine, corrections = Engine(all_stages(), run.rulebook, listen_to, receive), _Corrections(participants)
    with no_cycle_search():
        for argument, files in enumerate(run.inputs):
            with reading(files, run.options, "Settling") as records:
                _feed(engine, corrections.held_back_from(records, argument))
        for later in corrections.rounds():
            _feed(engine, later)


def _feed(engine: Engine, records: Iterable[Record]) -> None:
    for batch in in_batches(records, _RECORDS_PER_BATCH):
        engine.feed(topics.COMMANDS, batch)


class _Corrections:
    def __init__(self, participants: Collection[str] | None) -> None:
        self._participants = participants
        self._first_report: dict[Heading, int] = {}
        self._held: defaultdict[Heading, list[tuple[int, int, Record]]] = defaultdict(list)

    def held_back_from(self, records: Iterable[Record], argument: int) -> Iterator[Record]:
        for record in records:
            if (fact := fact_heading(record)) is None:
                yield record
            elif fact.participant and self._participants is not None and fact.participant not in self._participants:
                continue
            elif fact.revision and self._corrects(subject := msgspec.structs.replace(fact, revision=0), fact.revision):
                self._held[subject].append((fact.revision, argument, record))
            else:
                yield record

    def rounds(self) -> list[list[Record]]:
        """Every subject's first correction, argument by argument; then every second."""
        rounds: defaultdict[tuple[int, int], list[Record]] = defaultdict(list)
        for held in self._held.values():
            ranks = {revision: rank for rank, revision in enumerate(sorted({revision for revision, _, _ in held}))}
            for revision, argument, record in held:
                rounds[ranks[revision], argument].append(record)
        return [rounds[key] for key in sorted(rounds)]

    def _corrects(self, subject: Heading, revision: int) -> bool:
        return revision < _A_TIME or self._first_report.setdefault(subject, revision) < revision
