"""Commands about screens."""

import typer


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
