"""Every revision of one participant's lines in some days, and of its awards, whatever their dates."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from gridsettle.market.charges import CHARGES, HOURLY_CHARGES, RECOVERY_OF
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.results import LineRevision, Results, Revision

_OTHER_DATED_CHARGES = [charge.name for charge in CHARGES if charge.name not in (*HOURLY_CHARGES, *RECOVERY_OF)]


class AccountLines:
    """They are read once. The many hourly ones are parsed only if one of them is asked for."""

    def __init__(self, results: Results, participant: str, first: dt.date, last: dt.date) -> None:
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

    def unsettled_by(self, summary: PeriodSummary) -> list[str]:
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
