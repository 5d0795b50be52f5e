"""The `gridsettle` command."""

import sys

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs import billing, claims, generate, replay, screens, suspension

app = typer.Typer(
    help="Administered prices and exact settlement for an electricity market whose prices have failed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

for verb in (replay.replay, generate.generate):
    app.command(rich_help_panel="Files")(verb)
for verbs in (suspension, claims, billing, screens):
    verbs.register(app)


def main() -> None:
    try:
        app()
    except CannotRun as error:
        from gridsettle_cli.terminal import warn

        warn(str(error))
        sys.exit(2)
