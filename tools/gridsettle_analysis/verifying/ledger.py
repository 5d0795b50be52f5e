"""Adds up the ledger from its first record, and checks each revision against the one before."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Annotated

import msgspec

from gridsettle import topics
from gridsettle.live.reading import Reader, places_of
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.money import parse_cents
from gridsettle.messages.ledger import joined_id
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle_analysis.verifying.faults import Fault, in_dollars, is_from_a_service

_Amount = Annotated[str, msgspec.Meta(pattern=r"^-?[0-9]+\.[0-9]{2}$")]


class _Line(msgspec.Struct):
    line: str
    revision: int
    participant: str
    facility: str | None
    date: str
    hour: int | None
    charge: str
    reference: str | None
    amount: _Amount
    delta: _Amount


_read_line = msgspec.json.Decoder(_Line).decode


class Ledger:
    """Only the totals are in memory. Each line's last revision is in a temporary file, which SQLite deletes."""

    def __init__(self, reader: Reader, partitions: int, advance: Callable[[int], None]) -> None:
        self._reader, self._advance = reader, advance
        self._read_up_to = dict.fromkeys(places_of(reader.settings, [topics.LINES], partitions), 0)
        self._last_offsets: dict[int, int] = {}
        self._latest = sqlite3.connect("")
        self._latest.execute("PRAGMA journal_mode = OFF")
        self._latest.execute("CREATE TABLE lines (line TEXT PRIMARY KEY, revision INTEGER, amount TEXT) WITHOUT ROWID")
        self.revisions = 0
        self.dated: defaultdict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        """Cents by period, and then by participant and charge."""
        self.awards: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        """Cents by charge and reference, and then by participant."""

    def close(self) -> None:
        self._latest.close()

    async def read_up_to(self, offsets: Mapping[int, int], named_by: str) -> None:
        """`named_by` starts a sentence about what gives these offsets."""
        ends = await self._reader.ends(self._read_up_to)
        until = {place: offsets.get(place.partition, 0) for place in ends}
        for place, offset in until.items():
            name = f"{topics.LINES.name}/{place.partition}"
            if offset > ends[place]:
                raise Fault(f"{named_by} covers {name} up to offset {offset}, but that ends at {ends[place]}.")
            if offset <= self._last_offsets.get(place.partition, -1):
                raise Fault(f"{named_by} covers less of {name} than an earlier run did.")
        async for records in self._reader.read(self._read_up_to, until):
            for record in records:
                if is_from_a_service(topics.LINES, record):
                    self._add(record)
            self._advance(len(records))
        self._read_up_to = {place: max(offset, self._read_up_to[place]) for place, offset in until.items()}

    def _add(self, record: Received) -> None:
        try:
            line = _read_line(record.value or b"")
        except msgspec.MsgspecError as error:
            raise _fault(record, f"is not a ledger line: {error}") from None
        if line.line != joined_id(line.charge, line.participant, line.facility, line.date, line.hour, line.reference):
            raise _fault(record, f"has the id {line.line}, which is not that of its own fields")
        found = self._latest.execute("SELECT revision, amount FROM lines WHERE line = ?", (line.line,)).fetchone()
        revision, before = (found[0], parse_cents(found[1])) if found else (0, 0)
        amount, delta = parse_cents(line.amount), parse_cents(line.delta)
        if line.revision != revision + 1:
            raise _fault(record, f"is revision {line.revision} of {line.line}, where {revision + 1} should come")
        if delta != amount - before:
            change = f"from {in_dollars(before)} to {in_dollars(amount)}"
            raise _fault(record, f"takes {line.line} {change}, but its delta is {in_dollars(delta)}")
        self._latest.execute("REPLACE INTO lines VALUES (?, ?, ?)", (line.line, line.revision, line.amount))
        mark = serialization.header(record, serialization.MARK_HEADER)
        if not mark or serialization.read_mark(mark)[1].amount_cents != amount:
            raise _fault(record, f"gives {line.line} another amount than its header, which the database takes")
        if line.charge in RECOVERY_OF:
            self.awards[line.charge, line.reference or ""][line.participant] += delta
        else:
            self.dated[line.date[:7]][line.participant, line.charge] += delta
        self._last_offsets[record.partition] = record.offset
        self.revisions += 1


def _fault(record: Received, what: str) -> Fault:
    return Fault(f"The record at {serialization.place_of(topics.LINES, record)} {what}.")
