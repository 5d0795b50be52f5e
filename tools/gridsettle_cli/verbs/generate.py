"""`gridsettle generate`: write an invented market to a file."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer


def generate(
    file: Annotated[Path, typer.Argument(help="The JSON Lines file to write.", dir_okay=False)],
    days: Annotated[int, typer.Option(help="How many trading days.")] = 1,
    participants: Annotated[int, typer.Option(help="How many participants, with three facilities each.")] = 100,
    seed: Annotated[int, typer.Option(help="The same seed and options give the same file.")] = 1,
    first_day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The first trading day.", show_default="2019-04-30")
    ] = None,
    incidents: Annotated[
        bool, typer.Option(help="Include a failure and a suspension on day one, and then about weekly.")
    ] = True,
    aftermath: Annotated[
        bool, typer.Option(help="Include claims, their approval, and the close of each month.")
    ] = True,
    dense: Annotated[bool, typer.Option("--dense", help="Use long curves and random numbers, for benchmarks.")] = False,
) -> None:
    """Write an invented market, ready for `replay` or `send`."""
    from rich.console import Console
    from rich.progress import Progress

    from gridsettle_simulator import MarketPlan, generate_lines

    try:
        plan = MarketPlan(
            seed=seed,
            participants=participants,
            first_day=first_day.date() if first_day else MarketPlan.first_day,
            days=days,
            incidents=incidents,
            aftermath=aftermath,
            dense=dense,
        )
    except ValueError as error:
        raise typer.BadParameter(str(error)) from error

    console = Console(stderr=True)
    written = 0
    try:
        with file.open("wb") as out, Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
            intervals = bar.add_task("Generating", total=plan.days * 288)
            for line in generate_lines(plan):
                out.write(line + b"\n")
                written += 1
                if line.startswith(b'{"type":"clock.tick"'):
                    bar.advance(intervals)
    except OSError as error:
        typer.echo(f"Cannot write {file}: {error.strerror}.", err=True)
        raise typer.Exit(2) from error
    span = f"{plan.first_day} to {plan.last_day}" if plan.days > 1 else f"{plan.first_day}"
    typer.echo(f"Wrote {written:,} messages to {file}: {plan.participants:,} participants, {span}.", err=True)
