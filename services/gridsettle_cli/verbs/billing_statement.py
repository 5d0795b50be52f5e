"""`gridsettle statement`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, RulebookFile, RulesAsOf

if TYPE_CHECKING:
    from gridsettle.documents.statement import Statement
    from gridsettle_cli.gathering import Source

FromFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="Settle these, and not ask the running system."),
]
_LONGEST_NAME = 200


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
) -> None:
    """Write a participant's statement: its lines and supporting data as CSV, and a page."""
    from gridsettle.documents.statement import STATEMENT_TOPICS, StatementSource
    from gridsettle_cli.gathering import gather
    from gridsettle_cli.terminal import money, say, table

    source = StatementSource(participant, span)
    gathered = gather(STATEMENT_TOPICS, source.hear, source_of(files, data, rulebook, rules_as_of))
    if not source.is_in_ledger:
        raise CannotRun(f"The ledger has no line for a participant named {participant!r}.")
    made = source.statement(gathered.rulebook, as_of)
    written = _write(made, out)

    rows = [(charge, money(amount)) for charge, amount in [*made.totals.items(), ("total", made.total)]]
    table(f"{participant}, {made.span} (positive is paid to the participant)", ("charge", "$"), rows, numbers=1)
    say()
    if made.summary is None:
        say(f"This is a draft: {made.period} is not closed.")
    else:
        state = "complete" if made.summary.complete else "not complete"
        say(f"As of summary {made.summary.revision} of {source.latest_number}, in which {made.period} is {state}.")
    for line, period in source.billed_later():
        say(f"Not on it: {line.charge} {line.reference} of {line.date}, ${money(line.amount)}, billed in {period}.")
    say(f"Preliminary statement {made.preliminary_statement}; notice of disagreement by {made.disagree_by}.")
    say(f"Wrote {', '.join(map(str, written))}.")


def source_of(
    files: list[Path] | None, data: Path | None, rulebook: Path | None, rules_as_of: dt.datetime | None
) -> "Source":
    from gridsettle_cli.gathering import Source

    return Source(tuple(files or ()), data, rulebook, rules_as_of.date() if rules_as_of else None)


def _write(made: "Statement", folder: Path) -> list[Path]:
    from gridsettle.documents.statement_files import lines_csv, page, supporting_csv
    from gridsettle_cli.results.collector import prepare_folder

    version = made.summary.revision if made.summary else "draft"
    stem = f"statement-{quote(made.participant, safe=' ')[:_LONGEST_NAME]}-{made.span}-{version}"
    texts = {
        folder / f"{stem}.html": page(made),
        folder / f"{stem}.csv": lines_csv(made),
        folder / f"{stem}-intervals.csv": supporting_csv(made),
    }
    prepare_folder(folder)
    for path, text in texts.items():
        try:
            path.write_text(text, encoding="utf-8", newline="")
        except OSError as error:
            raise CannotRun(f"{path} cannot be written: {error.strerror}.") from error
    return list(texts)
