"""`gridsettle demo`."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Out


def demo(
    participants: Annotated[
        int, typer.Option(min=3, max=1000, help="How many participants to invent, each with three facilities.")
    ] = 100,
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 1,
    out: Out = Path("out/demo"),
    stay: Annotated[
        bool, typer.Option("--stay", help="Keep running afterwards, so that you can use the console.")
    ] = False,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep its data in this new folder.")] = None,
) -> None:
    """Play an invented market through the whole system, from a bad day to its verified invoices."""
    from gridsettle_cli.demo import play
    from gridsettle_cli.terminal import say
    from gridsettle_local.supervisor import signals_interrupt
    from gridsettle_simulator import MarketPlan

    try:
        with signals_interrupt():
            holds = play(MarketPlan(seed=seed, participants=participants, settle_energy=True), out, data, stay)
    except KeyboardInterrupt:
        say("Stopped.")
        raise typer.Exit(0 if stay else 130) from None
    raise typer.Exit(0 if holds else 1)
