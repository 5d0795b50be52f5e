"""Finds names by their parts, in any case.

It is done here and not in SQL, since SQLite folds the case of ASCII alone, and PostgreSQL by its locale.
"""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple


class Search(NamedTuple):
    """Parts of names, as plain text."""

    participant: str | None = None
    facility: str | None = None
    claim: str | None = None


NO_SEARCH = Search()


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def contains(name: str | None, part: str | None) -> bool:
    return _folded(part or "") in _folded(name or "")


def meant_by(typed: str, names: Iterable[str]) -> list[str]:
    """A whole name means itself, even where it is part of another. Otherwise all that contain it may be meant."""
    found = sorted(name for name in names if contains(name, typed))
    return [typed] if typed in found else [name for name in found if _folded(name) == _folded(typed)] or found
