"""The ledger's counts and totals by day and charge, so that a page of the whole ledger reads only its own days."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from gridsettle_console.read_model.matching import Match


@dataclass(slots=True)
class _Tally:
    lines: int = 0
    not_zero: int = 0
    cents: int = 0


class Window(NamedTuple):
    lines: int
    cents: int
    match: Match | None
    """Narrowed to the days that hold the page. None where the page is empty."""
    offset: int


class LedgerDays:
    def __init__(self) -> None:
        self._days: dict[str, dict[str, _Tally]] = defaultdict(lambda: defaultdict(_Tally))

    def revise(self, day: str, charge: str, before_cents: int | None, cents: int) -> None:
        tally = self._days[day][charge]
        tally.lines += before_cents is None
        tally.not_zero += bool(cents) - bool(before_cents)
        tally.cents += cents - (before_cents or 0)

    def window(self, match: Match, limit: int, offset: int) -> Window:
        """Finds one page of a match that names only days and charges, with the latest day first."""
        lines = cents = skipped = 0
        days_on_page = []
        for day in sorted(self._days, reverse=True):
            if str(match.first or day) <= day <= str(match.last or day):
                tallies = [tally for charge, tally in self._days[day].items() if not match.tags or charge in match.tags]
                count = sum(tally.not_zero if match.not_zero else tally.lines for tally in tallies)
                if lines + count <= offset:
                    skipped += count
                elif count and lines < offset + limit:
                    days_on_page.append(dt.date.fromisoformat(day))
                lines += count
                cents += sum(tally.cents for tally in tallies)
        narrowed = replace(match, first=days_on_page[-1], last=days_on_page[0]) if days_on_page else None
        return Window(lines, cents, narrowed, offset - skipped)
