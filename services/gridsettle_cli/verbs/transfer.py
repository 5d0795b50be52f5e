"""Into and out of the running system: `send` and `export`."""

from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Data, DateOrder, DecimalMark, Encoding, Files, Out


def send(
    files: Files,
    data: Data = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Put files' messages on the input topics."""
    from gridsettle_cli import connecting
    from gridsettle_cli.inputs import reading
    from gridsettle_cli.readers import ReadOptions
    from gridsettle_cli.sending import send_checked

    settings = connecting.find_settings(data)
    with reading(files, ReadOptions(date_order, encoding, decimal_mark), "Sending") as records:
        sent = connecting.run(send_checked(settings, records))
    sent.print()
    raise typer.Exit(1 if sent.malformed else 0)


def export(
    out: Out,
    data: Data = None,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", min=1, help="Give up on a service that stands still for this long.")
    ] = 120,
) -> None:
    """Wait until all input sent so far is worked through, then write what was published."""
    from gridsettle_cli.gathering import Source, gather
    from gridsettle_cli.results.collector import Results
    from gridsettle_cli.results.summary import conclude

    results = Results()
    source = Source(data=data, patience_seconds=patience)
    gathered = gather(Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message), source)
    results.rulebook = gathered.rulebook
    conclude(results, out)
