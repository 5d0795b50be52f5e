"""Options that several commands share."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import typer

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="JSON Lines, tables, the operator's reports, or folders of them."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write the files to.")]
Data = Annotated[Path | None, typer.Option("--data", metavar="DIR", help="The data folder of the `up` to use.")]
RulebookFile = Annotated[
    Path | None,
    typer.Option(
        "--rulebook", metavar="FILE", envvar="GRIDSETTLE_RULEBOOK", help="Parameters in place of the shipped."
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
CommandId = Annotated[str | None, typer.Option("--id", help="Give the same id to try a command again safely.")]

_READING = "Reading tables"
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="For dates like 5/1/2002.", rich_help_panel=_READING)
]
Encoding = Annotated[str | None, typer.Option(help="Such as cp1252.", rich_help_panel=_READING)]
DecimalMark = Annotated[
    Literal[".", ","] | None, typer.Option(help="For numbers like 1,234.", rich_help_panel=_READING)
]
