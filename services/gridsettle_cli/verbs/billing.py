"""Commands about billing."""

import typer


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
