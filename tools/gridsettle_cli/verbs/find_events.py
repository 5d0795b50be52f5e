"""`gridsettle find-events`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Files, RulebookFile
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
def find_events(
    files: Files,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draft the commands that would settle them: YAML, or JSON Lines in a .jsonl."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the --out file even if it was edited.")] = False,
    infer_sources: Annotated[
        bool,
        typer.Option(
            "--infer-sources", help="Also draft the copied five-minute prices, where only the copies show them."
        ),
    ] = False,
    every_price: Annotated[
        bool, typer.Option("--all", help="List every zone and interval in the tables of prices, however long.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object for each span.")] = False,
    rulebook: RulebookFile = None,
    *,
    reading: Reading,
) -> None:
    """Find the spans of published prices that look administered, with the evidence for each."""
    import gridsettle_analysis
    from gridsettle_cli.printing.found_events import about_the_draft, print_span
    from gridsettle_cli.printing.notes import print_notes
    from gridsettle_cli.terminal import exit_with_faults, say, warn

    found = gridsettle_analysis.find_events(
        *files,
        rulebook=rulebook,
        out=out,
        force=force,
        infer_sources=infer_sources,
        skip_malformed=True,
        **vars(reading),
    )
    tell = warn if as_json else say
    print_notes(tell)
    for remark in found.remarks:
        tell(remark)
    for span in found.spans:
        if as_json:
            typer.echo(span.model_dump_json(ensure_ascii=True))
        else:
            print_span(span, every_price)
    if about := about_the_draft(found):
        tell(f"\n{about}")
    exit_with_faults(found.faults)
