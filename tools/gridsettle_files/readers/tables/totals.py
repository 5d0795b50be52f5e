"""Rows of totals, which repeat what other rows hold."""

import re
from collections.abc import Sequence

from gridsettle_files.readers.tables.grid import Row, is_figure

_ALONE = re.compile(r"(?i)(?:grand |sub-? ?)?(?:totals?|sum|average|avg|mean|count|min(?:imum)?|max(?:imum)?|all):?")
_TOTAL = r"(?:(?:grand |sub-? ?)?totals?|sum|average)"
_OF_SOMETHING = re.compile(rf"(?i)(?P<before>.+?)[ :-]+\(?{_TOTAL}\)?:?|{_TOTAL}(?: for| of)?[ :-]+(?P<after>.+)")


def is_total(row: Row, when: Sequence[int], names: set[str]) -> bool:
    """`when` are the columns that place a row: its date, hour and interval, or its kind. A name may begin with
    "Total" too, but then its row fills those, or no other row is named by the rest of it.
    """
    if any(_is_total_of(str(row.cell(index))) is not None for index in when):
        return True
    if when and all(row.cell(index) != "" for index in when):
        return False
    labels = [of for text in row.filled if not is_figure(text) and (of := _is_total_of(text)) is not None]
    is_nowhere = bool(when) and all(row.cell(index) == "" for index in when)
    return any(not of or is_nowhere or of in names for of in labels)


def _is_total_of(text: str) -> str | None:
    if _ALONE.fullmatch(text):
        return ""
    found = _OF_SOMETHING.fullmatch(text[:200])
    return found and (found["before"] or found["after"])
