"""`gridsettle compare`."""

import datetime as dt
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, DateOrder, DecimalMark, Encoding

_WHAT_IF, _BASE = "What if", "The rules to settle input files by, before trying other rules."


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
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every difference to this CSV file.")] = None,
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
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """List the differences between two runs, with their causes, or between a run and someone else's amounts."""
    from gridsettle_analysis.compare.differences import write_comparison
    from gridsettle_analysis.compare.sides import compare_sides, side_named, under_other_rules
    from gridsettle_analysis.published import Source
    from gridsettle_cli.printing.comparison import print_comparison
    from gridsettle_cli.terminal import exit_with_faults, say
    from gridsettle_files.readers import ReadOptions
    from gridsettle_files.readers.amounts import Amounts

    if not re.fullmatch(r"[0-9]{1,13}(\.[0-9]*)?|\.[0-9]+", tolerance):
        raise CannotRun(f"--tolerance should be dollars, like 0.05 (got {tolerance!r}).")
    if second is None and not (rulebook or rules_as_of):
        raise CannotRun("Name a second run or table, or other rules to try: --rules-as-of or --rulebook.")
    if out and out.resolve() in [Path(name).resolve() for name in (first, second or first)]:
        raise CannotRun(f"--out would overwrite {out}, which is being compared.")
    options = ReadOptions(date_order, encoding, decimal_mark)
    given = Source((), data, base_rulebook, base_rules_as_of and base_rules_as_of.date(), options)
    names = [first, second or first]
    sides = [side_named(name, given) for name in names]
    if rulebook or rules_as_of:
        ours = 0 if isinstance(sides[1], Amounts) else 1
        rules = Source(rulebook=rulebook, rules_as_of=rules_as_of and rules_as_of.date())
        sides[ours], names[ours] = under_other_rules(sides[ours], rules), f"{names[ours]} under other rules"
    found = compare_sides(sides[0], sides[1], Decimal(tolerance), participant, causes)
    say(f"{names[0]} -> {names[1]}", "bold")
    print_comparison(found, Decimal(tolerance), top)
    if out:
        write_comparison(found, out)
        say(f"Wrote {out}.")
    faults = [fault for side in sides for fault in (side.faults if isinstance(side, Amounts) else side.faults())]
    exit_with_faults(list(dict.fromkeys(faults)))
