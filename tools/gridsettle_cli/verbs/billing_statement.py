"""`gridsettle statement`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, FromFiles, RulebookFile, RulesAsOf, source_of
from gridsettle_cli.verbs.reading_options import Reading, reads_files

if TYPE_CHECKING:
    from gridsettle.runtime.records import Delivered


@reads_files
def statement(
    participant: Annotated[str, typer.Argument(metavar="PARTICIPANT")],
    span: Annotated[str, typer.Argument(metavar="WHEN", help="A period like 2019-04, or a day like 2019-04-13.")],
    files: FromFiles = None,
    as_of: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The period's summary number. By default, the latest.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the files to.")] = Path(),
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    data: Data = None,
    *,
    reading: Reading,
) -> None:
    """Write a participant's statement: its lines and supporting data as CSV, and a page."""
    from gridsettle import topics
    from gridsettle.documents.selection import Selection
    from gridsettle.documents.statement import STATEMENT_TOPICS, StatementSource
    from gridsettle.wording import money
    from gridsettle_analysis.published import read_published
    from gridsettle_cli.terminal import say, table
    from gridsettle_files.results.statement_folder import write_statement

    source = StatementSource(participant, span)

    def receive(delivered: "Delivered") -> None:
        # From files, all comes in the order worked out, so a summary fixes its supporting data too.
        is_too_late = files and as_of and as_of <= (source.latest_number or 0)
        if not (is_too_late and delivered.topic in (topics.INTERVALS, topics.ENERGY)):
            source.receive(delivered)

    origin = source_of(files, data, rulebook, rules_as_of, reading, numbers_summaries=True)
    state = read_published(STATEMENT_TOPICS, receive, origin, source.selection)
    if not (source.is_in_ledger or files):  # It may have lines on other days only.
        read_published([topics.LINES], receive, origin, Selection(participant))
    if not source.is_in_ledger:
        raise CannotRun(f"The ledger has no line for a participant named {participant!r}.")
    made = source.statement(state.rulebook, as_of)
    written, kept = write_statement(made, out)

    rows = [(charge, money(amount)) for charge, amount in [*made.totals.items(), ("total", made.total)]]
    table(f"{participant}, {made.span} (positive is paid to the participant)", ("charge", "$"), rows, numbers=1)
    say()
    if made.summary is None:
        say(f"This is a draft: {made.period} is not closed.")
    else:
        stands = "is complete" if made.summary.complete else "is not complete"
        say(f"As of summary {made.summary.revision} of {source.latest_number}, in which {made.period} {stands}.")
    for line, period in source.billed_later():
        say(f"Not on it: {line.charge} {line.reference} of {line.date}, ${money(line.amount)}, billed in {period}.")
    say(f"Preliminary statement {made.preliminary_statement}; notice of disagreement by {made.disagree_by}.")
    if made.last_disagree_by > made.disagree_by:
        say(f"Lines that arose later have their own dates. The last notice is due by {made.last_disagree_by}.")
    if kept:
        say(f"{kept} holds another statement with this number, and is left as it is.", "yellow")
    say(f"Wrote {', '.join(map(str, written))}.")
