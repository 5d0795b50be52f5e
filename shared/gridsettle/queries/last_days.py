"""The last days for a notice of disagreement that has not been filed yet."""

from gridsettle.market.billing_periods import period_name
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.disagreements import FileDisagreement
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.disagreements import lines_match
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.matching import Match
from gridsettle.queries.results import LineRevision, Results
from gridsettle.queries.statements import summaries_of
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import Deadline, is_finished, line_deadline


def last_days(results: Results, notice: FileDisagreement, rulebook: Rulebook) -> list[Deadline]:
    """One for each line that it names, or else one for the line that is lacking."""
    origins = LineOrigins(results, notice.participant)
    lacking = LedgerLine(participant=notice.participant, date=notice.date, charge=notice.charge)
    finished: dict[PeriodNumber, list[PeriodSummary]] = {}
    deadlines = []
    for line in results.find(LedgerLine, lines_match(notice)) or [lacking]:
        period = origins.paid_in(line)
        if period not in finished:
            finished[period] = list(filter(is_finished, summaries_of(results, period_name(period)).every))
        published = results.revisions(LedgerLine, Match(name=line.line))
        revisions = [LineRevision.of(each) for each in published]
        arose_on = origins.arose_on([each.message for each in published] or [line], period, None)
        deadlines.append(line_deadline(line.charge, arose_on, revisions, finished[period], rulebook))
    return deadlines
