"""Into and out of the running system: `send` and `export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from gridsettle_cli.verbs.options import Data, DateOrder, DecimalMark, Encoding, Files, Out, Strict

if TYPE_CHECKING:
    from gridsettle_files.readers import ReadOptions


def send(
    files: Files,
    data: Data = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    strict: Strict = False,
) -> None:
    """Put files' messages on the input topics.

    With --strict it waits until they are judged, and prints each refused command and each conflicting fact.
    """
    from gridsettle_files.readers import ReadOptions

    send_files(files, data, ReadOptions(date_order, encoding, decimal_mark), strict=strict)


def send_files(
    files: list[Path],
    data: Path | None,
    options: "ReadOptions | None" = None,
    *,
    hold_back_malformed: bool = False,
    strict: bool = False,
) -> NoReturn:
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.printing.sending import print_refusals, print_sent
    from gridsettle_cli.terminal import REFUSED
    from gridsettle_client.refusals import RefusalWatch
    from gridsettle_client.sending import send_checked
    from gridsettle_files.inputs import reading
    from gridsettle_files.readers import ReadOptions
    from gridsettle_local.settings import find_settings

    settings = find_settings(data)
    watch = run_quietly(RefusalWatch.begin(settings)) if strict else None
    with reading(files, options or ReadOptions(), "Sending") as records:
        sent = run_quietly(send_checked(settings, watch.noting(records) if watch else records, hold_back_malformed))
    print_sent(sent)
    refusals = run_quietly(watch.refusals()) if watch else []
    print_refusals(refusals)
    raise typer.Exit(1 if sent.malformed else REFUSED if refusals else 0)


def export(
    out: Out,
    data: Data = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", min=1, help="Give up on a service that stands still for this long.")
    ] = 120,
) -> None:
    """Wait until all input sent so far is worked through, then write what was published."""
    from gridsettle_analysis.published import Source, read_published
    from gridsettle_cli.printing.summary import conclude
    from gridsettle_files.results.collector import Results

    results = Results()
    source = Source(data=data, patience_seconds=patience)
    state = read_published(Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message), source)
    results.rulebook = state.rulebook
    conclude(results, out)
