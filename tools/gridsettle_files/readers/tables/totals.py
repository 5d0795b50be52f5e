"""Rows of totals, which repeat what other rows hold."""

import re
from collections.abc import Sequence

from gridsettle_files.readers.tables.grid import Row

_ALONE = re.compile(r"(?i)(?:grand |sub-? ?)?(?:totals?|sum|average|avg|mean|count|min(?:imum)?|max(?:imum)?|all):?")
_TOTAL = r"(?:grand |sub-? ?)?totals?"
_OF_ALL = re.compile(
    rf"(?i)\(all\)|(?:net |overall )?{_TOTAL}(?: (?:amounts?|due|payable|charges|cmsc|g[eé]n[eé]ral|\(?\$\)?))*:?"
)
_OF_SOMETHING = re.compile(
    rf"(?i)(?P<before>.+?)[ :-]+\(?(?:{_TOTAL}|sum|average|count|max|min)\)?:?"
    rf"|(?:{_TOTAL}|sum|average)(?: for| of)?[ :-]+(?P<after>.+)"
)


def is_total(row: Row, when: Sequence[int], naming: Sequence[int], names: set[str]) -> bool:
    """`when` are the columns that place a row (its date and hour, or its kind), and `naming` those that name it.

    A name may begin with "Total" too. But then its row is placed, or no other row is named by the rest of it.
    """
    if any(_ALONE.fullmatch(text) or _OF_SOMETHING.fullmatch(text) for text in _texts(row, when)):
        return True
    if when and all(row.cell(index) != "" for index in when):
        return False
    if _ALONE.fullmatch(row.filled[0]):
        return True
    is_nowhere = bool(when) and all(row.cell(index) == "" for index in when)
    for text in (row.filled[0][:200], *_texts(row, naming)):
        found = _OF_SOMETHING.fullmatch(text)
        if _OF_ALL.fullmatch(text) or (found and (is_nowhere or (found["before"] or found["after"]) in names)):
            return True
    return False


def _texts(row: Row, columns: Sequence[int]) -> list[str]:
    return [str(row.cell(index))[:200] for index in columns]
