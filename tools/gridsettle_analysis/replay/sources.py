"""The ways to cut a run's input into batches. Final amounts are the same under each, but the revisions differ."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

import msgspec

from gridsettle.messages.catalog import FACT_TYPES
from gridsettle.runtime.records import (
    Address,
    Record,
    address_of,
    addresses_of,
    in_batches,
    looks_at_the_ledger,
    orders_invoices,
)
from gridsettle_files.inputs import reading
from gridsettle_files.run import Run

Batches = Generator[list[Record], None, None]

# A step publishes once for each batch, so a change to either size changes the revisions that users have seen.
RECORDS_PER_BATCH = 40_000
_RECORDS_PER_NUMBERED_BATCH = 50_000
_LEAST_CREATION_TIME = 10**9
"""A revision this high is a report's creation time, which says nothing of an earlier version."""


def as_read(run: Run) -> Batches:
    """The quickest way, for when only the final results count."""
    with reading(run.files, run.options, "Settling") as records:
        yield from in_batches(records, RECORDS_PER_BATCH)


def by_file_and_close(run: Run) -> Batches:
    """A batch ends with each file and each close of a period, so that later input renumbers no earlier summary."""
    with reading(run.files, run.options, "Settling") as records:
        for file in records.files:
            batch: list[Record] = []
            for record in replace(records, files=[file]):
                batch.append(record)
                # Other text that holds these words only ends a batch early, and does so every time.
                if len(batch) == _RECORDS_PER_NUMBERED_BATCH or b"period.close" in (record.value or b""):
                    yield batch
                    batch = []
            # A summary is dated when its batch ends, so time that only passes after the last correction is kept apart.
            end = len(batch) - len(list(takewhile(_moves_no_money, reversed(batch))))
            yield from (batch[:end], batch[end:])


def _moves_no_money(record: Record) -> bool:
    return address_of(record).type.startswith(("clock.", "disagreement."))


def corrections_last(run: Run, participants: Collection[str] | None = None) -> Batches:
    """Each argument in turn, and then the corrections in rising order, so that they show as revisions.

    With `participants`, others' facts are left out: credits and claims do not rest on them.
    """
    corrections = _Corrections(participants)
    for argument, files in enumerate(run.inputs):
        with reading(files, run.options, "Settling") as records:
            yield from in_batches(corrections.held_back_from(records, argument), _RECORDS_PER_NUMBERED_BATCH)
    for later in corrections.rounds():
        yield from in_batches(later, _RECORDS_PER_NUMBERED_BATCH)


def ending_where_the_ledger_counts(
    batches: Iterable[Sequence[Record]],
) -> Iterator[tuple[Sequence[Record], Sequence[Address]]]:
    """Whatever the source, a command that rests on the ledger finds it settled for exactly the input before it.

    Invoices are cut at a batch's end. A disagreement's lines are noted as a batch begins. Each record comes with its
    address, so that it need not be read again.
    """
    for batch in batches:
        addresses = addresses_of(batch)
        placed = [(place, batch[place]) for place, address in enumerate(addresses) if address.type not in FACT_TYPES]
        ends = {place + 1 for place, record in placed if orders_invoices(record)}
        ends |= {place for place, record in placed if looks_at_the_ledger(record)}
        inner = sorted(ends - {0, len(batch)})
        yield from ((batch[start:end], addresses[start:end]) for start, end in pairwise([0, *inner, len(batch)]))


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
        return revision < _LEAST_CREATION_TIME or self._first_report.setdefault(subject, revision) < revision
