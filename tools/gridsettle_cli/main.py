"""The `gridsettle` command."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from copy import copy
from functools import cache
from typing import Annotated

import typer
from typer.core import TyperGroup
from typer.models import CommandInfo

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs import (
    administer,
    backtest,
    billing,
    claims,
    clock,
    compare,
    dead_letters,
    demo,
    destinations,
    disagreements,
    explain,
    find_events,
    generate,
    invoices,
    record,
    replay,
    rulebook,
    screens,
    simulate,
    status,
    suspension,
    system,
    template,
    token,
    transactions,
    transfer,
    undo,
    verify,
)
from gridsettle_cli.verbs.sending import add_missing_verbs
from gridsettle_files.advice import advising
from gridsettle_files.progress import Advance, show_progress_with

app = typer.Typer(
    help="Administered prices and exact settlement for an electricity market whose prices have failed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"gridsettle {version('gridsettle')}")
        raise typer.Exit


@app.callback()
def _before_any_verb(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version, and exit.")
    ] = False,
) -> None:
    context.with_resource(advising("command_line"))


_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (demo.demo, simulate.simulate),
    "Settle files": (replay.replay, replay.check, template.template, generate.generate),
    "Study the results": (explain.explain, compare.compare, backtest.backtest, find_events.find_events),
    "Run the system": (
        *system.VERBS,
        transfer.send,
        transfer.export,
        verify.verify,
        transactions.repair_transactions,
        dead_letters.dead_letters,
        destinations.destinations,
    ),
    "Operate the market": (status.status,),
}
for panel, panel_verbs in _PANELS.items():
    for verb in panel_verbs:
        app.command(rich_help_panel=panel)(verb)
app.add_typer(rulebook.app, name="rulebook", rich_help_panel="Run the system")
app.add_typer(clock.app, name="clock", rich_help_panel="Run the system")
app.add_typer(record.app, name="record", rich_help_panel="Run the system")
app.add_typer(token.app, name="token", rich_help_panel="Run the system")
app.add_typer(administer.app, name="administer", rich_help_panel="Operate the market")
for verbs in (suspension, undo, claims, billing, disagreements, screens):
    verbs.register(app)
app.add_typer(invoices.app, name="invoice", rich_help_panel="Billing")
add_missing_verbs(app)


def _progress_bar(label: str, total: int) -> AbstractContextManager[Advance]:
    from gridsettle_cli.terminal import progress_bar  # Rich is slow to import, and most commands show no bar.

    return progress_bar(label, total)


def command_for(first_word: str) -> TyperGroup:
    """Typer would build every verb to run one, which takes a tenth of a second and 5 MB."""
    return _built(next((verb for verb in app.registered_commands if _is_named(verb, first_word)), None))


def _is_named(verb: CommandInfo, word: str) -> bool:
    return word == (verb.name or typer.main.get_command_name(getattr(verb.callback, "__name__", "")))


@cache
def _built(only_verb: CommandInfo | None) -> TyperGroup:
    wanted = copy(app)
    if only_verb:
        wanted.registered_commands, wanted.registered_groups = [only_verb], []
    return typer.main.get_group(wanted)


def main() -> None:
    atexit.register(gc.freeze)  # A search for cycles at the exit would only cost time.
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the terminal cannot show is no reason to fail.
        sys.stdout.reconfigure(errors="backslashreplace")
    show_progress_with(_progress_bar)
    try:
        command_for("".join(sys.argv[1:2]))()
    except CannotRun as error:
        from gridsettle_cli.terminal import warn

        warn(str(error))
        sys.exit(2)
