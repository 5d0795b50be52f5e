"""Options that several commands share."""

import datetime as dt
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from gridsettle_cli.care import Care
from gridsettle_cli.verbs.reading_options import Reading, Verb, reads_files, with_options
from gridsettle_files.result_formats import Format

if TYPE_CHECKING:
    from gridsettle_analysis.published import Source

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="JSON Lines, tables, the operator's reports, or folders of them."),
]
_FromFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="Settle these files instead of asking the running system."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write the files to.")]
Data = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="Which running system to use, named by its data folder.")
]
RulebookFile = Annotated[
    Path | None,
    typer.Option(
        "--rulebook",
        metavar="FILE",
        envvar="GRIDSETTLE_RULEBOOK",
        help="A file of parameters that replace the shipped ones.",
    ),
]
RulesAsOf = Annotated[
    dt.datetime | None,
    typer.Option(
        "--rules-as-of",
        formats=["%Y-%m-%d"],
        metavar="DATE",
        envvar="GRIDSETTLE_RULES_AS_OF",
        help="Apply this day's rules to every date.",
    ),
]
At = Annotated[
    str | None,
    typer.Option("--at", metavar="TIME", help="The command's time, in EST unless it has an offset. By default, now."),
]
CommandId = Annotated[
    str | None, typer.Option("--id", help="An id for the command. Sending the same id again does nothing twice.")
]
StrictResults = Annotated[
    # No GRIDSETTLE_STRICT: scripts set it for their commands, and their `replay` or `export` must keep its status.
    bool, typer.Option("--strict", help="Exit with status 3, not 0, if anything is refused, in conflict or pending.")
]
Patience = Annotated[
    float, typer.Option(metavar="SECONDS", min=1, help="Give up on a service that stands still for this long.")
]
ResultFormat = Annotated[Format, typer.Option("--format", case_sensitive=False, help="The format of the tables.")]
DocumentFormats = Annotated[
    list[str] | None, typer.Option("--format", metavar="FORMAT", help="pdf, html, xlsx or csv. May be repeated.")
]


def sends_commands(verb: Verb) -> Verb:
    """For a verb with the parameter `care`."""
    return with_options(verb, "care", Care)


Asked: TypeAlias = "Source"
"""By name alone, since the services are slow to import."""


def _source(
    files: _FromFiles = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> Asked:
    from gridsettle_analysis.published import Source

    return Source(tuple(files or ()), data, rulebook, rules_as_of.date() if rules_as_of else None, reading)


def reads_results(verb: Verb) -> Verb:
    """For a verb with the parameter `source`: some files to settle, or else the running system."""

    @wraps(verb)
    def telling(*, source: Asked, **given: Any) -> None:
        try:
            verb(source=source, **given)
        finally:
            if source.untold_faults:
                from gridsettle_analysis.result_source import first_faults
                from gridsettle_cli.terminal import warn_of_faults

                warn_of_faults(first_faults(source.untold_faults))

    return reads_files(with_options(telling, "source", _source))
