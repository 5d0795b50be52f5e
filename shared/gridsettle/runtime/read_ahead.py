"""Spares queries to the database's copy of a unit's state, each of which costs as much as hundreds of entries.

Whoever needs one participant's old hour usually needs the others', so they come in the same query. A rebuild or a new
rulebook goes through the hours in order, so while that lasts, each query takes more hours than the one before it.
"""

from collections.abc import Callable
from typing import NamedTuple

from gridsettle.runtime.entry_groups import Group

_QUERIES_KEPT = 64
_MOST_NUMBERS = 48
_BYTES_AIMED_AT = 128 << 10
_LOWEST_NUMBER = 10_000
"""Fields sort as text, so the range from 4 to 5 would hold every hour that starts with a 4."""


class _Answer(NamedTuple):
    head: str
    """What its fields have in front of their number."""
    numbers: range
    entries: dict[str, bytes]


class ReadAhead:
    """It must be thrown away whenever entries leave Redis, since those may have hidden older ones that it holds."""

    def __init__(self, query: Callable[[str, str], dict[str, bytes]]) -> None:
        """`query` gives the entries from one field to another."""
        self._query = query
        self._answers: list[_Answer] = []
        """The latest is first."""

    def read(self, field: str, group: Group) -> bytes | None:
        number = group.number
        head = field.partition(str(number))[0]
        if not (group.is_numbered and number >= _LOWEST_NUMBER and head in (f"{group.table}:", f"{group.table}:[")):
            return self._query(field, field).get(field)
        for answer in self._answers:
            if number in answer.numbers and answer.head == head:
                return answer.entries.get(field)
        last = min(number + self._how_many(head, number), 10 ** len(str(number))) - 1
        entries = self._query(f"{head}{number}", f"{head}{last}~")
        self._answers = [_Answer(head, range(number, last + 1), entries), *self._answers[: _QUERIES_KEPT - 1]]
        return entries.get(field)

    def _how_many(self, head: str, number: int) -> int:
        for before in self._answers:
            if before.head == head and 0 <= number - before.numbers.stop < _MOST_NUMBERS:
                size = sum(len(field) + len(packed) for field, packed in before.entries.items())
                growth = min(4, _BYTES_AIMED_AT / (size + 1))
                return max(1, min(int(len(before.numbers) * growth), _MOST_NUMBERS))
        return 1
