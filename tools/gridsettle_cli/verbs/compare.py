"""`gridsettle compare`."""

import datetime as dt
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data
from gridsettle_cli.verbs.reading_options import Reading, reads_files
from gridsettle_files.result_formats import ComparisonFormat

_LIVE = "live"
_WHAT_IF, _BASE = "What if", "The rules to settle input files by, before trying other rules."


@reads_files
def compare(
    first: Annotated[
        str, typer.Argument(help="A folder of results, input, a table of amounts, or `live` for the running system.")
    ],
    second: Annotated[
        str | None, typer.Argument(help="What to compare it with. By default, FIRST under other rules.")
    ] = None,
    tolerance: Annotated[
        str, typer.Option(metavar="DOLLARS", help="Leave differences of this size or less out of the list.")
    ] = "0.00",
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Compare only this participant's lines.")
    ] = None,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="How many differences to print.")] = 20,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the differences to this file: .csv, .parquet, or .xlsx with their workings."
        ),
    ] = None,
    table_format: Annotated[
        ComparisonFormat | None,
        typer.Option("--format", case_sensitive=False, help="That file's format, whatever its name ends with."),
    ] = None,
    causes: Annotated[bool, typer.Option(help="Settle two runs again, to find why they differ.")] = True,
    rules_as_of: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Settle again by the rules that were in force on this day.",
            rich_help_panel=_WHAT_IF,
        ),
    ] = None,
    rulebook: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Settle again with the parameters in this file.", rich_help_panel=_WHAT_IF),
    ] = None,
    base_rules_as_of: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", envvar="GRIDSETTLE_RULES_AS_OF", help=_BASE, rich_help_panel=_WHAT_IF
        ),
    ] = None,
    base_rulebook: Annotated[
        Path | None, typer.Option(metavar="FILE", envvar="GRIDSETTLE_RULEBOOK", help=_BASE, rich_help_panel=_WHAT_IF)
    ] = None,
    data: Data = None,
    *,
    reading: Reading,
) -> None:
    """List the differences between two runs, with their causes, or between a run and someone else's amounts."""
    from gridsettle_analysis import compare_amounts
    from gridsettle_analysis.api.subjects import RunningSystem
    from gridsettle_cli.printing.comparison import print_comparison
    from gridsettle_cli.printing.notes import print_notes
    from gridsettle_cli.terminal import exit_with_faults, say

    if not re.fullmatch(r"[0-9]{1,13}(\.[0-9]*)?|\.[0-9]+", tolerance):
        raise CannotRun(f"--tolerance should be dollars, like 0.05 (got {tolerance!r}).")
    names = [first, second or first]
    sides = [RunningSystem(data) if name == _LIVE else Path(name) for name in names]
    found = compare_amounts(
        sides[0],
        None if second is None else sides[1],
        tolerance=tolerance,
        participant=participant,
        causes=causes,
        rulebook=rulebook,
        rules_as_of=rules_as_of,
        base_rulebook=base_rulebook,
        base_rules_as_of=base_rules_as_of,
        out=out,
        format=table_format,
        skip_malformed=True,
        **vars(reading),
    )
    if (changed := found.internal.under_other_rules) is not None:
        names[changed] += " under other rules"
    say(f"{names[0]} -> {names[1]}", "bold")
    print_notes(say)
    print_comparison(found.internal, Decimal(tolerance), top)
    if out:
        say(f"Wrote {out}.")
    exit_with_faults(found.faults)
