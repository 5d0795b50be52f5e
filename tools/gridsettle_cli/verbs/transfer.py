"""Into and out of the running system: `send` and `export`."""

from gridsettle_cli.care import Care
from gridsettle_cli.verbs.options import Data, Files, Out, Patience, ResultFormat, StrictResults, sends_commands
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
@sends_commands
def send(files: Files, data: Data = None, *, care: Care, reading: Reading) -> None:
    """Put files' messages on the input topics.

    With --strict it waits until they are judged, and prints refused commands and retractions, and conflicting facts.
    """
    from gridsettle_cli.submitting_files import send_files

    send_files(files, data, reading, care)


def export(
    out: Out,
    table_format: ResultFormat = "csv",
    data: Data = None,
    patience: Patience = 120,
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
