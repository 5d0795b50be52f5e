"""`gridsettle period corrections`."""

from dataclasses import replace
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Asked, reads_results


@reads_results
def corrections(
    period: Annotated[str, typer.Argument(metavar="PERIOD", help="A closed period, like 2019-04.")],
    as_of: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The summary's number. By default, the latest finished one.")
    ] = None,
    since: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The summary to compare with. By default, the finished one before."),
    ] = None,
    *,
    source: Asked,
) -> None:
    """List whom a summary's corrections touched, and by how much."""
    from gridsettle.queries.corrections import correction_needs, summary_before, touched_between
    from gridsettle.queries.statements import finished_or_numbered, require_period, summaries_of
    from gridsettle.wording import money
    from gridsettle_cli.terminal import say, table

    results = replace(source, numbers_summaries=True).read(*correction_needs(require_period(period))).results
    after = finished_or_numbered(results, period, as_of)
    if not (before := summary_before(summaries_of(results, period).every, after, since)):
        say(f"Summary {after.revision} of {period} has no finished one before it, so it corrects nothing.")
        return
    between = f"from summary {before.revision} to {after.revision}"
    if not (touched := touched_between(results, before, after)):
        say(f"No amount of {period} changed {between}.")
        return
    rows = [(t.participant, f"{t.lines:,}", money(t.was), money(t.now), money(t.change)) for t in touched]
    title = f"{period}, {between} (positive is paid to the participant)"
    table(title, ("participant", "lines", "was, $", "is, $", "change, $"), rows, numbers=4)
    say(f"`gridsettle statement PARTICIPANT {period} --as-of {after.revision}` gives the lines, and why they changed.")
