"""`gridsettle simulate`: an invented market on the wall clock, for drills."""

import datetime as dt
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data

_MINUTES_PER_DAY = 24 * 60


def simulate(
    action: Annotated[
        Literal["drop", "restore", "resend"] | None,
        typer.Argument(
            metavar="[ACTION]",
            help="For a simulation that has been started. drop stops its prices, restore brings them back, "
            "and resend delivers those that were dropped.",
        ),
    ] = None,
    prices_missing_for: Annotated[
        int | None,
        typer.Option(
            metavar="MINUTES",
            min=0,
            max=_MINUTES_PER_DAY,
            help="Begin with the prices dropped this long ago. From 10 on, they are overdue at once.",
        ),
    ] = None,
    no_history: Annotated[
        bool, typer.Option("--no-history", help="Leave out the earlier days, so that no average can be worked out.")
    ] = False,
    run_for: Annotated[
        int | None,
        typer.Option(
            metavar="MINUTES",
            min=0,
            max=366 * _MINUTES_PER_DAY,
            help="Stop after this long. With 0, send what is due and stop.",
        ),
    ] = None,
    participants: Annotated[
        int | None, typer.Option(metavar="N", min=3, max=100, help="How many, in a new market. By default, 8.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Which new market to invent. By default, 1.")] = None,
    allow_other_facts: Annotated[
        bool, typer.Option("--allow-other-facts", help="Feed a system that also holds facts from elsewhere.")
    ] = False,
    data: Data = None,
) -> None:
    """Stream an invented market into a running system, to drill an outage.

    It sends history first, and then each interval as it ends, until Ctrl-C.
    Started again, it goes on where it stopped. It sends no commands.
    Invented facts can never be taken out again, so use a system for practice.
    """
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli import simulating
    from gridsettle_client.simulation.feed import Wishes
    from gridsettle_local.settings import find_settings

    missing_for = None if prices_missing_for is None else dt.timedelta(minutes=prices_missing_for)
    wishes = Wishes(seed, participants, not no_history, missing_for, allow_other_facts)
    if action is None:
        simulating.stream(find_settings(data), wishes, None if run_for is None else dt.timedelta(minutes=run_for), data)
    elif wishes == Wishes() and run_for is None:
        run_quietly(simulating.control(find_settings(data), action, data))
    else:
        raise CannotRun(f"`gridsettle simulate {action}` takes no option but --data. The others start a simulation.")
