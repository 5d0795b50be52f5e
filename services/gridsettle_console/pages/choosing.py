"""Finds the one participant that a page is about, from a link's exact name or from the part that someone typed."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from gridsettle.queries.matching import meant_by
from gridsettle_console.access import Requester


class Choice(NamedTuple):
    whose: str | None
    matches: list[str] | None
    """Those to offer, where what was typed does not single one out."""


def choose_participant(
    requester: Requester, exact: str | None, typed: str | None, names: Callable[[], Iterable[str]] | None = None
) -> Choice:
    """By default, among those in the ledger."""
    whose = requester.whose(exact)
    if whose is not None or not typed:
        return Choice(whose, None)
    matches = meant_by(typed, (names or requester.results.participants)())
    return Choice(matches[0], None) if len(matches) == 1 else Choice(None, matches)
