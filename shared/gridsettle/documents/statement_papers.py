"""A statement as a PDF and as a workbook. Its supporting data is in neither, and too many lines are summed by day."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from gridsettle.documents.paper import Paper, Section, as_workbook
from gridsettle.documents.participant_view import left_out_note
from gridsettle.documents.statement import Entry, Statement
from gridsettle.documents.statement_changes import Changes
from gridsettle.documents.table_writer import Row
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.ledger import LedgerLine
from gridsettle.wording import counted, money, words

MOST_LINES_IN_A_PDF, MOST_LINES_IN_A_WORKBOOK = 1000, 50_000
"""Our defaults. They bound the time and the memory that a file takes."""
_NO_CAUSE = "The records do not show why."
_WHICH_LINE = ("Date", "Hour", "Facility", "Charge", "Reference")


def pdf(statement: Statement) -> bytes:
    from gridsettle.documents.pdf_writer import as_pdf

    return as_pdf(_paper(statement, MOST_LINES_IN_A_PDF), is_wide=True)


def xlsx(statement: Statement) -> bytes:
    return as_workbook(_paper(statement, MOST_LINES_IN_A_WORKBOOK))


def _paper(statement: Statement, most_lines: int) -> Paper:
    summary, total = statement.summary, statement.total
    first, last = statement.first_disagree_by, statement.last_disagree_by
    facts: list[tuple[str, object]] = [
        ("Trading day" if statement.day else "Billing period", statement.span),
        ("Summary number", summary.revision if summary else "None: this is a draft"),
    ]
    if summary and summary.dated:
        facts.append(("Date", summary.dated))
    if last > first:
        facts += [("Disagree with the earliest line by", first), ("Disagree with the latest line by", last)]
    else:
        facts.append(("Disagree by", first))
    how = "Charged to you" if total < 0 else "Paid to you"
    outcome = f"{how}{'' if summary else ', as drafted so far'}: ${money(total.copy_abs())}"
    title = f"{'Statement' if summary else 'Draft statement'} for {statement.span}"
    return Paper(title, statement.participant, facts, outcome, list(_sections(statement, most_lines)))


def _sections(statement: Statement, most_lines: int) -> Iterator[Section]:
    yield Section("About this statement", list(_about(statement)))
    entries, total = statement.entries, statement.total
    if entries:
        charges = [(words(charge), amount) for charge, amount in statement.totals.items()]
        yield Section("By charge", (), ("Charge", "Amount, $"), charges, total)
    if statement.changes:
        yield _changes(statement.changes, most_lines)
    if not entries:
        yield Section("Lines", ["Nothing is paid or charged."])
    elif len(entries) <= most_lines:
        columns = (*_WHICH_LINE, "Remarks", "Disagree by", "Amount, $")
        yield Section("Lines", (), columns, [_entry_row(entry) for entry in entries], total)
    else:
        why = f"Its {len(entries):,} lines are too many to list here. The statement's CSV file has every one."
        yield Section(
            "By day",
            [why],
            ("Date", "Lines", "Disagree with the earliest by", "Amount, $"),
            list(_days(entries)),
            total,
        )


def _about(statement: Statement) -> Iterator[str]:
    if statement.left_out:
        yield left_out_note(statement.left_out)
    if not (summary := statement.summary):
        so = "" if statement.left_out else ", so it has no shares of uplift or of compensation yet"
        yield f"The period {statement.period} is not closed{so}."
    elif summary.closed_at:
        yield f"The period {statement.period} was closed at {describe_instant(summary.closed_at)}."
    if summary and not summary.complete:
        where = "" if statement.left_out else " in the whole market"
        yield f"The period is not complete, so amounts may still change. Pending{where}:"
        yield from (f"\N{BULLET} {item.message}" for item in summary.pending)
    elif summary and summary.balanced is False:
        yield "The period's ledger does not balance as of this summary. Wait for a later one."
    yield "A positive amount is paid to you. Hours are numbered by their end, in EST. This is not an invoice."
    yield "The intervals behind its lines, and which of them were administered, are in the statement's CSV files."


def _changes(changes: Changes, most_lines: int) -> Section:
    said = [f"{changes.heading}: {counted(len(changes.lines), 'line')}.", *changes.remarks]
    if len(changes.lines) > most_lines:
        said.append(f"They change the total by {money(changes.change)}. The CSV file of changes has every one.")
    if not 0 < len(changes.lines) <= most_lines:
        return Section("Changes", said)
    rows = [
        (*_which(each.line), each.why or _NO_CAUSE, each.disagree_by, each.was, each.now, each.change)
        for each in changes.lines
    ]
    columns = (*_WHICH_LINE, "Why", "Disagree by", "Was, $", "Is, $", "Change, $")
    return Section("Changes", said, columns, rows, changes.change)


def _which(line: LedgerLine) -> Row:
    return line.date, line.hour, line.facility, words(line.charge), line.reference


def _entry_row(entry: Entry) -> Row:
    marks = {"provisional": entry.line.status == "provisional", "administered": entry.administered}
    last_day = "from the next summary" if entry.awaits_summary else entry.disagree_by
    return *_which(entry.line), ", ".join(mark for mark in marks if marks[mark]), last_day, entry.line.amount


def _days(entries: list[Entry]) -> Iterator[Row]:
    for day, of_day in groupby(sorted(entries, key=lambda entry: entry.line.date), lambda entry: entry.line.date):
        own = list(of_day)
        last_day = min((entry.disagree_by for entry in own if not entry.awaits_summary), default=None)
        yield day, len(own), last_day, sum((entry.line.amount for entry in own), Decimal("0.00"))
