"""The processes of a divided replay. Each takes some participants, from the intake of their facts to their screens."""

import copyreg
import gc
import signal
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, Self

import msgspec
from pydantic import BaseModel

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.catalog import type_of
from gridsettle.messages.commands import AdoptRulebook
from gridsettle.messages.facts import PARTICIPANT_FACTS
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.pydantic_patches import unvalidated
from gridsettle.messages.screens import InvestigatedPrice, ScreenedInterval, ScreenResult
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import CACHED_PER_TABLE, Engine, Inboxes
from gridsettle.runtime.outbox import Outgoing, make_outgoing
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.records import Address, Record
from gridsettle.runtime.step import Stage
from gridsettle.topics import Topic
from gridsettle_analysis.replay.spawning import spawn, usable_cores
from gridsettle_files.run import Run

WORTH_DIVIDING_BYTES = 8 << 20
_MOST_WORKERS = 8
"""With more, they would only wait for the process that reads the input."""

_PARTICIPANT_FACT_TYPES = frozenset(type_of(fact) for fact in PARTICIPANT_FACTS)
_ADOPTION_TYPE = type_of(AdoptRulebook)
_NUMEROUS_RESULTS = (LedgerLine, ScreenResult, ScreenedInterval, InvestigatedPrice)
_Sent = tuple[Topic, str | None, object, None]
"""An `Outgoing` without its mark. A plain tuple is far quicker to pickle."""
_unpack_records = msgspec.msgpack.Decoder(list[Record]).decode


def workers_for(run: Run) -> int:
    return min(usable_cores(), _MOST_WORKERS) if run.known_bytes() >= WORTH_DIVIDING_BYTES else 1


def divided(
    records: Sequence[Record], addresses: Sequence[Address], processes: int
) -> Iterator[tuple[Sequence[Record], list[list[Record]]]]:
    """Cuts a batch after each adoption of a rulebook. Gives each piece's other records, and each process's facts."""
    if not processes:
        yield records, []
        return
    others: list[Record] = []
    facts: list[list[Record]] = [[] for _ in range(processes)]
    for record, address in zip(records, addresses, strict=True):
        if address.type in _PARTICIPANT_FACT_TYPES and address.participant is not None:
            facts[partition_of(address.participant, processes)].append(record)
        else:
            others.append(record)
            if address.type == _ADOPTION_TYPE:
                yield others, facts
                others, facts = [], [[] for _ in range(processes)]
    yield others, facts


class FactRun(NamedTuple):
    """Participants' facts that are all checked against one rulebook, and the adoption that follows them, if any."""

    packed: list[bytes]
    """By worker. They travel as msgpack, which is three times as quick as pickle."""
    adoptions: list[RulebookAdopted]
    is_empty: bool

    @classmethod
    def of(cls, facts: Sequence[Sequence[Record]], adopted: Rulebook | None) -> Self:
        adoptions = [RulebookAdopted(adopted.model_dump_json())] if adopted else []
        return cls([msgspec.msgpack.encode(own) for own in facts], adoptions, not any(facts))


class Worker:
    """Answers each batch, in order, with what its stages published on the `wanted` topics.

    `ProcessPoolExecutor` does not fit: it cannot stop a call, and waits for ever if its process is killed in one.
    """

    def __init__(self, number: int) -> None:
        self._number = number
        self._process, self._connection = spawn(_serve)
        self._caller = ThreadPoolExecutor(max_workers=1)

    def begin(self, stages: Sequence[Stage], rulebook: Rulebook, wanted: Collection[Topic], workers: int) -> None:
        self._caller.submit(self._connection.send, (stages, rulebook, wanted, self._number, workers))

    def submit(self, facts: Sequence[FactRun], inboxes: Inboxes) -> Future[list[Outgoing]]:
        return self._caller.submit(self._call, ([(run.packed[self._number], run.adoptions) for run in facts], inboxes))

    def _call(self, batch: object) -> list[Outgoing]:
        try:
            self._connection.send(batch)
            published: list[_Sent] = self._connection.recv()
        except (EOFError, OSError) as error:
            raise CannotRun("A process that settles part of the input stopped before its end.") from error
        return [make_outgoing(sent) for sent in published]

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._caller.shutdown(cancel_futures=True)
        self._connection.close()


def _serve(connection: Connection) -> None:
    """Is all that a worker's process does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C interrupts the parent, which then ends this process.
    gc.disable()  # See `no_cycle_search`.
    for kind in _NUMEROUS_RESULTS:
        copyreg.pickle(kind, _as_its_fields)
    published: list[_Sent] = []
    with suppress(EOFError, ConnectionError):  # The parent is gone.
        stages, rulebook, wanted, number, workers = connection.recv()
        engine = Engine(
            stages,
            rulebook,
            wanted,
            lambda sent: published.append((sent.topic, sent.key, sent.message, None)),
            partitions=workers,
            only_partition=number,
            cached_per_table=CACHED_PER_TABLE // workers,
        )
        while True:
            facts, inboxes = connection.recv()
            for packed, adoptions in facts:
                engine.take({topics.PARTICIPANT_FACTS: _unpack_records(packed) + adoptions})
            engine.take(inboxes)
            engine.run()
            connection.send(published)
            published.clear()


def _as_its_fields(message: BaseModel) -> tuple[Any, ...]:
    """Pydantic's own way of pickling takes twice as long."""
    return unvalidated, (type(message), vars(message))
