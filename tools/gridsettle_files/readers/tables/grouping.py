"""Gathering the rows of one subject into one message.

A subject is passed on whole or not at all: without one of its rows a product would be 0 MW, a curve shorter, or a zone
at Ontario's price, and nobody would know.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from gridsettle_files.readers.base import Fault, Item, encode
from gridsettle_files.readers.tables.grid import Table
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.messages import BadCell, Values

_Key = tuple[object, ...]
_Numbered = tuple[int, Values]
_MOST_ROWS_NAMED = 6
_MOST_VERSIONS = 20


@dataclass(slots=True)
class _Subject:
    parts: dict[_Key, _Numbered] = field(default_factory=dict)
    contradictions: list[_Numbered] = field(default_factory=list)


class RowGroups:
    def __init__(self, table: Table, layout: Layout) -> None:
        self.layout = layout
        self._table = table
        self._fields = [name for name in layout.fields if name in table.columns]
        self._subjects: dict[_Key, _Subject] = {}
        # Bad rows: by the subject's fields that they give, then by those values, then by their part if it is known.
        self._bad_rows: dict[tuple[str, ...], dict[_Key, dict[_Key | None, int]]] = {}

    def add(self, number: int, values: Values) -> Iterator[Item]:
        if not self.layout.subject:
            yield from self._message([(number, values)])
            return
        subject = self._subjects.setdefault(_key(values, self.layout.subject), _Subject())
        _, earlier = subject.parts.setdefault(_key(values, self.layout.part), (number, values))
        if earlier is not values and any(earlier.get(name) != values.get(name) for name in self._fields):
            subject.contradictions.append((number, values))

    def spoil(self, number: int, values: Values, unknown: set[str]) -> None:
        """Notes a bad row, so that no subject to which it may belong is passed on without it."""
        is_stray_text = all(name in ("participant", "facility", "zone", "product", "revision") for name in values)
        if not self.layout.subject or is_stray_text:
            return
        known = tuple(name for name in self.layout.subject if name not in unknown)
        is_placed = len(known) == len(self.layout.subject)
        part = _key(values, self.layout.part) if unknown.isdisjoint(self.layout.part) and not is_placed else None
        self._bad_rows.setdefault(known, {}).setdefault(_key(values, known), {}).setdefault(part, number)

    def finish(self) -> Iterator[Item]:
        for subject in self._subjects.values():
            rows = list(subject.parts.values())
            if bad_row := self._bad_row_of(subject):
                cause = f"left out, because row {bad_row} has a fault and may be part of the same fact"
                yield self._origin(rows), Fault(cause)
                continue
            yield from self._message(rows)
            # Each version goes on, so that the subject is refused as a conflict and counts as missing.
            for row in subject.contradictions[:_MOST_VERSIONS]:
                version = subject.parts | {_key(row[1], self.layout.part): row}
                yield from self._message(list(version.values()), self._origin([row]))

    def _bad_row_of(self, subject: _Subject) -> int | None:
        _, values = next(iter(subject.parts.values()))
        for known, bad_rows in self._bad_rows.items():
            for part, number in bad_rows.get(_key(values, known), {}).items():
                if part not in subject.parts:
                    return number
        return None

    def _message(self, rows: list[_Numbered], origin: str | None = None) -> Iterator[Item]:
        try:
            message = self.layout.build([values for _, values in rows])
        except BadCell as fault:
            place = f"{self._table.place(fault.name)}: " if fault.name in self._table.columns else ""
            at_fault = [row for row in rows if row[1] is fault.row] or rows
            others = f"; {_named(rows)} are left out" if len(at_fault) < len(rows) else ""
            yield self._origin(at_fault), Fault(f"{place}{fault}{others}")
        else:
            if message:
                yield origin or self._origin(rows), encode(message)

    def _origin(self, rows: list[_Numbered]) -> str:
        return f"{self._table.sheet.name}, {_named(rows)}"


def _named(rows: list[_Numbered]) -> str:
    numbers = sorted(number for number, _ in rows)
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]}-{numbers[-1]}"
    more = " and more" if len(numbers) > _MOST_ROWS_NAMED else ""
    return f"rows {', '.join(map(str, numbers[:_MOST_ROWS_NAMED]))}{more}"


def _key(values: Values, names: tuple[str, ...]) -> _Key:
    return tuple(map(values.get, names))
