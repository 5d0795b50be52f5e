"""The options of every verb that sends commands."""

import sys
from typing import Annotated, NamedTuple

import typer


class Care(NamedTuple):
    strict: Annotated[
        bool,
        typer.Option("--strict", envvar="GRIDSETTLE_STRICT", help="Exit with status 3, not 0, if the rules refuse it."),
    ] = False
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what it would do, and send nothing.")] = False
    yes: Annotated[bool, typer.Option("--yes", help="Send it without asking, and print any warnings.")] = False

    @property
    def asks(self) -> bool:
        """A script that reads the output, or feeds the input, could not answer."""
        return not self.yes and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
