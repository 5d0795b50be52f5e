"""Gathering the rows of one subject into one message.

A subject is passed on whole or not at all: without one of its rows a product would be 0 MW, a curve shorter, or a zone
at Ontario's price, and nobody would know.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gridsettle_files.readers.base import Fault, Item, encode
from gridsettle_files.readers.tables.draft import Table
from gridsettle_files.readers.tables.grid import rows_named
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.messages import BadCell, Values

_Key = tuple[object, ...]
_Numbered = tuple[int, Values]
_MOST_VERSIONS = 20
BlankRows = list[tuple[int, bool]]
"""Each one's number, and whether it is marked as retracted."""


@dataclass(slots=True)
class _Subject:
    parts: dict[_Key, _Numbered] = field(default_factory=dict)
    contradictions: list[_Numbered] = field(default_factory=list)


class RowGroups:
    def __init__(self, table: Table, layout: Layout, blank_rows: BlankRows) -> None:
        self.layout = layout
        self._table = table
        self._blank_rows = blank_rows
        self._fields = [name for name in layout.fields if name in table.columns]
        self._subjects: dict[_Key, _Subject] = {}
        # Bad rows: by the subject's fields that they give, then by those values, then by their part if it is known.
        self._bad_rows: dict[tuple[str, ...], dict[_Key, dict[_Key | None, int]]] = {}

    def add(self, number: int, values: Values) -> Sequence[Item]:
        """Gives the row's message, where that is whole without other rows."""
        if not self.layout.subject:
            return self._message([values], [number])
        subject = self._subjects.setdefault(_key(values, self.layout.subject), _Subject())
        _, earlier = subject.parts.setdefault(_key(values, self.layout.part), (number, values))
        if earlier is not values and any(earlier.get(name) != values.get(name) for name in self._fields):
            subject.contradictions.append((number, values))
        return ()

    def spoil(self, number: int, values: Values, unknown: set[str]) -> None:
        """Notes a bad row, so that no subject to which it may belong is passed on without it."""
        is_stray_text = values.keys() <= {"participant", "facility", "zone", "product", "revision", "retracted"}
        if not self.layout.subject or is_stray_text:
            return
        known = tuple(name for name in self.layout.subject if name not in unknown)
        is_placed = len(known) == len(self.layout.subject)
        part = _key(values, self.layout.part) if unknown.isdisjoint(self.layout.part) and not is_placed else None
        self._bad_rows.setdefault(known, {}).setdefault(_key(values, known), {}).setdefault(part, number)

    def finish(self) -> Iterator[Item]:
        for subject in self._subjects.values():
            numbers, rows = map(list, zip(*subject.parts.values(), strict=True))
            if bad_row := self._bad_row_of(subject):
                cause = f"left out, because row {bad_row} has a fault and may be part of the same fact"
                yield self._origin(numbers), Fault(cause)
                continue
            yield from self._message(rows, numbers)
            # Each version goes on, so that the subject is refused as a conflict and counts as missing. Rows of which
            # only some are retracted are two versions: the fact, and its retraction.
            every_row, retracted = [*subject.parts.values(), *subject.contradictions], rows[0]["retracted"]
            if unlike := [number for number, row in every_row if row["retracted"] != retracted]:
                opposite = [row | {"retracted": not retracted} for row in rows]
                yield from self._message(opposite, numbers, self._origin(sorted(unlike)))
                continue
            for number, row in subject.contradictions[:_MOST_VERSIONS]:
                version = subject.parts | {_key(row, self.layout.part): (number, row)}
                numbers, rows = map(list, zip(*version.values(), strict=True))
                yield from self._message(rows, numbers, self._origin([number]))

    def _bad_row_of(self, subject: _Subject) -> int | None:
        _, values = next(iter(subject.parts.values()))
        for known, bad_rows in self._bad_rows.items():
            for part, number in bad_rows.get(_key(values, known), {}).items():
                if part not in subject.parts:
                    return number
        return None

    def _message(self, rows: list[Values], numbers: list[int], origin: str | None = None) -> Sequence[Item]:
        try:
            message = self.layout.build(rows)
        except BadCell as fault:
            place = f"{self._table.columns[fault.name].place}: " if fault.name in self._table.columns else ""
            at_fault = [number for number, row in zip(numbers, rows, strict=True) if row is fault.row] or numbers
            others = f"; {rows_named(numbers)} are left out" if len(at_fault) < len(rows) else ""
            return [(self._origin(at_fault), Fault(f"{place}{fault}{others}"))]
        if not message:
            self._blank_rows += [(number, row["retracted"]) for number, row in zip(numbers, rows, strict=True)]
            return ()
        return [(origin or self._origin(numbers), encode(message))]

    def _origin(self, numbers: list[int]) -> str:
        return f"{self._table.draft.sheet.name}, {rows_named(numbers)}"


def _key(values: Values, names: tuple[str, ...]) -> _Key:
    return tuple(map(values.get, names))
