"""One participant's lines in some days of a period, as each summary has them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from gridsettle.market.billing_periods import last_day, period_of
from gridsettle.market.charges import CHARGES, HOURLY_CHARGES, RECOVERY_OF
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.matching import Match
from gridsettle.queries.results import LineRevision, Results, Revision

_OTHER_DATED_CHARGES = [charge.name for charge in CHARGES if charge.name not in (*HOURLY_CHARGES, *RECOVERY_OF)]


class AccountLines:
    """Their revisions are read once, with those of its awards of any date.

    The many hourly ones are parsed only if one of them is asked for.
    """

    def __init__(self, results: Results, participant: str, first: dt.date, last: dt.date, origins: LineOrigins) -> None:
        self._first, self._last, self._origins = first, last, origins
        self._results = results
        self._hourly = Match(participant=participant, first=first, last=last, tags=HOURLY_CHARGES)
        self._others = (
            replace(self._hourly, tags=_OTHER_DATED_CHARGES),
            Match(participant=participant, tags=[*RECOVERY_OF]),
        )
        self._unsettled: dict[int, list[str]] = {}

    @cached_property
    def revisions(self) -> dict[str, list[LineRevision]]:
        """By line, in the order published."""
        by_line = defaultdict(list)
        for each in (*self._results.line_revisions(self._hourly), *map(LineRevision.of, self._parsed_others.values())):
            by_line[each.key].append(each)
        return dict(by_line)

    def covered(self, key: str, summary: PeriodSummary | None) -> list[LineRevision]:
        return [each for each in self.revisions[key] if not summary or summary.covers(each.partition, each.offset)]

    def message(self, revision: LineRevision) -> LedgerLine:
        parsed = self._parsed_hourly if revision.charge in HOURLY_CHARGES else self._parsed_others
        return parsed[revision.partition, revision.offset].message

    def below(self, summary: PeriodSummary) -> list[LedgerLine]:
        """The hourly revisions that it covers, in the order published."""
        return [each.message for place, each in self._parsed_hourly.items() if summary.covers(*place)]

    def stated(self, summary: PeriodSummary | None, keys: Iterable[str] | None = None) -> dict[str, list[LineRevision]]:
        """For each line of the statement, the revisions that the summary covers."""
        covered = ((key, self.covered(key, summary)) for key in (self.revisions if keys is None else keys))
        return {key: revisions for key, revisions in covered if revisions and self._bills(revisions[-1], summary)}

    def moving(self, summary: PeriodSummary, among: Sequence[PeriodSummary]) -> dict[str, LineRevision]:
        """The latest revisions, but for the many lines that no summary after the first can have changed."""
        stated = self.stated(summary, self._unsettled_by(among[0]))
        return {key: revisions[-1] for key, revisions in stated.items()}

    def places_of_versions(self, summaries: Sequence[PeriodSummary]) -> list[int]:
        """Those that changed a line or its supporting data, the close, or whether the period is complete."""
        states = ((self.moving(each, summaries), (each.closed_at, each.complete)) for each in summaries)
        steps = enumerate(pairwise(states), 1)
        later = [place for place, ((was, then), (now, since)) in steps if then != since or changed(was, now)]
        return [0, *later] if summaries else []

    def _bills(self, line: LineRevision, summary: PeriodSummary | None) -> bool:
        """Compensation for an earlier period is on the statement of this one's last day."""
        if line.charge not in RECOVERY_OF:
            return True
        award, period = self.message(line), period_of(self._first)
        if not self._first <= (award.date if period_of(award.date) == period else last_day(period)) <= self._last:
            return False
        if summary is None:
            return self._origins.paid_in(award) == period
        return any((each.reference, each.charge) == (award.reference, award.charge) for each in summary.compensation)

    def _unsettled_by(self, summary: PeriodSummary) -> list[str]:
        """The lines that a later summary may show otherwise: those revised since, and awards."""
        if summary.revision not in self._unsettled:
            self._unsettled[summary.revision] = [
                key
                for key, (*_, last) in self.revisions.items()
                if last.charge in RECOVERY_OF or not summary.covers(last.partition, last.offset)
            ]
        return self._unsettled[summary.revision]

    @cached_property
    def _parsed_hourly(self) -> dict[tuple[int, int], Revision[LedgerLine]]:
        return self._by_place(self._hourly)

    @cached_property
    def _parsed_others(self) -> dict[tuple[int, int], Revision[LedgerLine]]:
        return self._by_place(*self._others)

    def _by_place(self, *matches: Match) -> dict[tuple[int, int], Revision[LedgerLine]]:
        found = (each for match in matches for each in self._results.revisions(LedgerLine, match))
        return {(each.partition, each.offset): each for each in found}


def changed(was: Mapping[str, LineRevision], now: Mapping[str, LineRevision]) -> list[str]:
    """An hour's line is revised to the same amount when its supporting data changes."""

    def differs(before: LineRevision | None, after: LineRevision | None) -> bool:
        if before and after and before.charge in HOURLY_CHARGES:
            return before.offset != after.offset
        return (before.cents if before else 0) != (after.cents if after else 0)

    return [key for key in {**was, **now} if differs(was.get(key), now.get(key))]
