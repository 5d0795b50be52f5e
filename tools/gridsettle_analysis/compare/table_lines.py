"""The lines of a table of amounts: its rows added up, less those that a higher revision replaces."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import compress, groupby
from typing import NamedTuple

from gridsettle_analysis.compare.differences import ZERO, Key
from gridsettle_analysis.explain.figures import to_the_cent
from gridsettle_files.readers.amounts import Amounts, Entry
from gridsettle_files.readers.tables.grid import rows_named


class TableLine(NamedTuple):
    standing: list[Entry]
    replaced: list[Entry]
    has_shrunk: bool
    """A revision has fewer rows than one that it replaces, so it may have been meant for only some of them."""

    @property
    def amount(self) -> Decimal | None:
        """None where a row that stands has a fault."""
        amounts = [entry.amount for entry in self.standing if entry.amount is not None]
        return to_the_cent(sum(amounts, ZERO)) if len(amounts) == len(self.standing) else None

    @property
    def revision(self) -> int:
        return max(entry.revision or 0 for entry in self.standing)

    @property
    def rows(self) -> str:
        return _places(self.standing) + (f", in place of {_places(self.replaced)}" if self.replaced else "")


def table_lines(table: Amounts, in_our_words: Callable[[Key], Key]) -> dict[Key, TableLine]:
    entries: defaultdict[Key, list[Entry]] = defaultdict(list)
    for entry in table.entries:
        entries[in_our_words(entry.key)].append(entry)
    return {key: _line(own) for key, own in entries.items()}


def _line(entries: list[Entry]) -> TableLine:
    """A row whose revision is not known may be the highest, so it stands, and its fault with it."""
    standing, replaced, has_shrunk = [entry for entry in entries if entry.revision is None], [], False
    for part in _parts([entry for entry in entries if entry.revision is not None]):
        revisions: defaultdict[int, list[Entry]] = defaultdict(list)
        for entry in part:
            revisions[entry.revision or 0].append(entry)
        highest = revisions.pop(max(revisions))
        standing += highest
        for lower in revisions.values():
            replaced += lower
            has_shrunk |= len(lower) > len(highest)
    return TableLine(standing, replaced, has_shrunk)


def _parts(entries: list[Entry]) -> Iterator[list[Entry]]:
    """Each interval is revised by itself, unless some row gives none, and so speaks for them all."""
    given = [None not in column for column in zip(*(entry.part for entry in entries), strict=True)]
    parts: defaultdict[Key, list[Entry]] = defaultdict(list)
    for entry in entries:
        parts[tuple(str(each).casefold() for each in compress(entry.part, given))].append(entry)
    return iter(parts.values())


def _places(entries: list[Entry]) -> str:
    by_sheet = groupby(sorted((entry.sheet, entry.row) for entry in entries), lambda place: place[0])
    named = [(sheet, rows_named([row for _, row in places])) for sheet, places in by_sheet]
    return "; ".join(f"sheet {sheet}, {rows}" if sheet else rows for sheet, rows in named)
