"""Sorts a unit's stored entries into groups, to choose which stay in Redis and to know which have left it.

Nearly all entries have an hour in their key. A group is a table's entries with the same first number in their keys.
An entry with no number, such as a registration or a command's reply, is a group of its own.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from heapq import nlargest
from typing import Any, NamedTuple
from zlib import crc32

import msgspec

from gridsettle.market.range_set import RangeSet

HIGHEST_NUMBERS_KEPT = 48
"""Enough for tomorrow's offers and the hours in progress."""
LAST_WRITTEN_NUMBERS_KEPT = 24
LAST_WRITTEN_NAMES_KEPT = 1000
_NAME_HASHES = 1 << 24


class Group(NamedTuple):
    table: str
    is_numbered: bool
    number: int
    """For a key with no number, a hash of it. Two keys with one hash only cost a needless look in the database."""


def group_of(entry: str) -> Group:
    table, _, written_key = entry.partition(":")
    key = msgspec.json.decode(written_key)
    for part in key if isinstance(key, list) else [key]:
        if isinstance(part, int) and part:  # The one entry of a cell has the key 0.
            return Group(table, True, part)
    return Group(table, False, crc32(written_key.encode()) % _NAME_HASHES)


@dataclass
class EntryGroups:
    """A set of groups. Years of hours take a few bytes. Its fields are a stored format."""

    numbered: dict[str, RangeSet[Any]] = field(default_factory=dict)
    named: dict[str, RangeSet[Any]] = field(default_factory=dict)

    def __contains__(self, group: Group) -> bool:
        return group.number in (self.numbered if group.is_numbered else self.named).get(group.table, ())

    def add(self, groups: Iterable[Group]) -> None:
        for group in groups:
            (self.numbered if group.is_numbered else self.named).setdefault(group.table, RangeSet()).set(group.number)


def worth_keeping(groups: Iterable[Group], written_in: Mapping[Group, int], read: Collection[Group]) -> set[Group]:
    """`written_in` is the batch that last wrote a group, where that is known. `read` are named groups in use."""
    alike: dict[tuple[str, bool], set[Group]] = defaultdict(set)
    for group in groups:
        alike[group.table, group.is_numbered].add(group)
    kept = set(read)
    for (_, is_numbered), candidates in alike.items():
        count = LAST_WRITTEN_NUMBERS_KEPT if is_numbered else LAST_WRITTEN_NAMES_KEPT
        kept.update(nlargest(count, candidates, key=lambda group: (written_in.get(group, 0), group.number)))
        if is_numbered:
            kept.update(nlargest(HIGHEST_NUMBERS_KEPT, candidates))
    return kept
