"""The last days for a notice of disagreement that has not been filed yet."""

from collections import defaultdict
from functools import cache

from gridsettle.market.billing_periods import period_name
from gridsettle.market.charges import SHARED_CHARGES
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.disagreements import FileDisagreement
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.disagreements import lines_match
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.results import LineRevision, Results, Revision
from gridsettle.queries.statements import Summaries, summaries_of
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import Deadline, is_finished, line_deadline


def last_days(results: Results, notice: FileDisagreement, rulebook: Rulebook) -> list[Deadline]:
    """One for each line that it names, or else one for the line that is lacking."""
    origins = LineOrigins(results, notice.participant)
    lacking = LedgerLine(participant=notice.participant, date=notice.date, charge=notice.charge)

    @cache
    def summaries(period: PeriodNumber) -> Summaries:
        return summaries_of(results, period_name(period))

    def deadline_of(published: list[Revision[LedgerLine]]) -> Deadline:
        revisions = [each.message for each in published] or [lacking]
        period = origins.paid_in(revisions[-1])
        booked, finished = list(map(LineRevision.of, published)), list(filter(is_finished, summaries(period).every))
        deadline = line_deadline(notice.charge, origins.arose_on(revisions, period, None), booked, finished, rulebook)
        return deadline._replace(awaits_summary=True) if awaits_a_close(period) else deadline

    def awaits_a_close(period: PeriodNumber) -> bool:
        """Its own period's close makes a share, and the next one's a clawback."""
        if notice.charge == "cmsc_clawback":
            return not summaries(period + 1).standing
        return notice.charge in SHARED_CHARGES and not summaries(period).standing

    by_line = defaultdict(list)
    for revision in results.revisions(LedgerLine, lines_match(notice)):
        by_line[revision.message.line].append(revision)
    return [deadline_of(published) for published in by_line.values()] or [deadline_of([])]
