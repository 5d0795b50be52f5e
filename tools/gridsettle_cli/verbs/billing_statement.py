"""`gridsettle statement`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Asked, DocumentFormats, reads_results

if TYPE_CHECKING:
    from gridsettle.documents.statement_changes import Changes

_MOST_CHANGES_PRINTED = 10


@reads_results
def statement(
    participant: Annotated[str, typer.Argument(metavar="PARTICIPANT")],
    span: Annotated[str, typer.Argument(metavar="WHEN", help="A period like 2019-04, or a day like 2019-04-13.")],
    as_of: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The period's summary number. By default, the latest.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the files to.")] = Path(),
    formats: DocumentFormats = None,
    *,
    source: Asked,
) -> None:
    """Write a participant's statement. By default, that is its lines and supporting data as CSV, and a page."""
    from gridsettle.documents.formats import formats_named
    from gridsettle.documents.participant_view import left_out_note
    from gridsettle.queries import statements
    from gridsettle.wording import money
    from gridsettle_analysis.cautions import any_other_than, warnings_of_statement
    from gridsettle_analysis.published import rulebook_at_the_upgrade
    from gridsettle_cli.terminal import say, table
    from gridsettle_files.results.statement_folder import USUAL_FORMATS, write_statement

    chosen = formats_named(formats or USUAL_FORMATS)
    when = statements.Span.parse(span)
    source = replace(source, numbers_summaries=True)
    needs = statements.statement_needs(participant, when)
    any_line = statements.any_line_of(participant)
    results, rules, _ = source.read(*needs, *([any_line, any_other_than(participant)] if source.files else []))
    is_known = statements.is_in_ledger(results, participant)
    if not (is_known or source.files):  # It may have lines on other days only, which take longer to look through.
        is_known = statements.is_in_ledger(source.read(any_line).results, participant)
    if not is_known:
        raise CannotRun(f"The ledger has no line for a participant named {participant!r}.")
    account = statements.Account(results, participant, when)
    summary, summaries = (
        statements.summary_numbered(results, span[:7], as_of),
        statements.summaries_of(results, span[:7]),
    )
    if summary and not all(each.dated for each in summaries.every):
        rules = rulebook_at_the_upgrade(source)
    made = account.statement(summary, rules)
    written, kept = write_statement(made, out, chosen)

    rows = [(charge, money(amount)) for charge, amount in [*made.totals.items(), ("total", made.total)]]
    table(f"{participant}, {made.span} (positive is paid to the participant)", ("charge", "$"), rows, numbers=1)
    if made.changes:
        _print_changes(made.changes)
    say()
    if made.summary is None:
        say(f"This is a draft: {made.period} is not closed.")
    else:
        latest = summaries.every[-1].revision
        stands = "is complete" if made.summary.complete else "is not complete"
        say(f"As of summary {made.summary.revision} of {latest}, in which {made.period} {stands}.")
        if made.summary not in summaries.standing:
            say("The close that made this summary was undone.", "yellow")
    if made.left_out:
        say(left_out_note(made.left_out))
    for line, period in account.billed_later():
        say(f"Not on it: {line.charge} {line.reference} of {line.date}, ${money(line.amount)}, billed in {period}.")
    if made.last_disagree_by > made.first_disagree_by:
        say(f"For its earliest line, give any notice of disagreement by {made.first_disagree_by}.")
        say(f"Each line has its own date. The last notice is due by {made.last_disagree_by}.")
    else:
        say(f"Give any notice of disagreement by {made.first_disagree_by}.")
    if any(entry.awaits_summary for entry in made.entries):
        say("The days for a corrected line will count afresh from the period's next summary.")
    for warning in warnings_of_statement(made, results if source.files else None):
        say(f"Warning: {warning}", "bold yellow")
    if kept:
        say(f"{kept} holds another statement with this number, and is left as it is.", "yellow")
    say(f"Wrote {', '.join(map(str, written))}.")


def _print_changes(changes: "Changes") -> None:
    from gridsettle.wording import counted, money
    from gridsettle_cli.terminal import say, table

    rows = [
        (each.line.line, each.why, money(each.was), money(each.now)) for each in changes.lines[:_MOST_CHANGES_PRINTED]
    ]
    if rows:
        table(changes.heading, ("line", "why", "was, $", "is, $"), rows, numbers=2)
    else:
        say(f"Summary {changes.summary} changed no line since summary {changes.since}.")
    if more := len(changes.lines) - len(rows):
        say(f"The files have {counted(more, 'more changed line')}.")
    for remark in changes.remarks:
        say(remark)
