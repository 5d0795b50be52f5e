"""`gridsettle replay` and `gridsettle check`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Files, Out, ResultFormat, RulebookFile, RulesAsOf, StrictResults
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
def replay(
    files: Files,
    out: Out,
    table_format: ResultFormat = "csv",
    rules_as_of: RulesAsOf = None,
    rulebook: RulebookFile = None,
    strict: StrictResults = False,
    *,
    reading: Reading,
) -> None:
    """Settle files on this machine, with no servers."""
    from gridsettle_analysis import settle
    from gridsettle_cli.printing.summary import conclude

    settlement = settle(
        *files,
        rulebook=rulebook,
        rules_as_of=rules_as_of,
        out=out,
        format=table_format,
        skip_malformed=True,
        **vars(reading),
    )
    conclude(settlement.internal.results, out, table_format, strict)


@reads_files
def check(
    files: Files,
    rulebook: RulebookFile = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", dir_okay=False, help="Save the drafted map here, or add it to the map that is here."
        ),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Say what each file is read as, what is passed over, and every fault, and draft a map. It settles nothing."""
    import gridsettle_analysis
    from gridsettle_cli.printing.check import print_check

    checked = gridsettle_analysis.check(*files, rulebook=rulebook, out=out, **vars(reading))
    print_check(checked, out)
    raise typer.Exit(1 if checked.faults else 0)
