"""Into and out of the running system: `send` and `export`."""

from pathlib import Path
from typing import Annotated, NoReturn

import typer

from gridsettle_cli.verbs.options import Data, Files, Out, ResultFormat, Strict, StrictResults
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
def send(
    files: Files,
    data: Data = None,
    strict: Strict = False,
    *,
    reading: Reading,
) -> None:
    """Put files' messages on the input topics.

    With --strict it waits until they are judged, and prints each refused command and each conflicting fact.
    """

    send_files(files, data, reading, strict=strict)


def send_files(
    files: list[Path],
    data: Path | None,
    options: Reading,
    *,
    hold_back_malformed: bool = False,
    strict: bool = False,
) -> NoReturn:
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.printing.notes import print_notes
    from gridsettle_cli.printing.sending import print_refusals, print_sent
    from gridsettle_cli.terminal import REFUSED, say
    from gridsettle_client.sending import RefusalWatch, send_checked
    from gridsettle_files.inputs import reading
    from gridsettle_local.settings import find_settings

    settings = find_settings(data)
    watch = run_quietly(RefusalWatch.begin(settings)) if strict else None
    with reading(files, options, "Sending") as records:
        sent = run_quietly(send_checked(settings, watch.noting(records) if watch else records, hold_back_malformed))
    print_notes(say)
    print_sent(sent)
    refusals = run_quietly(watch.refusals()) if watch else []
    print_refusals(refusals)
    raise typer.Exit(1 if sent.malformed else REFUSED if refusals else 0)


def export(
    out: Out,
    table_format: ResultFormat = "csv",
    data: Data = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", min=1, help="Give up on a service that stands still for this long.")
    ] = 120,
    strict: StrictResults = False,
) -> None:
    """Wait until all input sent so far is worked through, then write what was published."""
    from gridsettle_analysis.published import Source, read_published
    from gridsettle_analysis.report.saving import save_results
    from gridsettle_cli.printing.summary import conclude
    from gridsettle_files.results.collector import Results
    from gridsettle_files.results.folder import require_format

    require_format(table_format)
    results = Results()
    source = Source(data=data, patience_seconds=patience)
    state = read_published(Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message), source)
    results.rulebook = state.rulebook
    save_results(results, out, table_format)
    conclude(results, out, table_format, strict)
