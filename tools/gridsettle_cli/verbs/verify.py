"""`gridsettle verify`."""

from typing import Annotated

import typer

from gridsettle_cli.verbs.options import Data, Patience


def verify(
    digest: Annotated[
        list[str] | None,
        typer.Option("--digest", metavar="DIGEST", help="Require that the chain holds the invoice with this digest."),
    ] = None,
    database: Annotated[bool, typer.Option(help="Compare the database with Kafka.")] = True,
    data: Data = None,
    patience: Patience = 120,
) -> None:
    """Check the chain of invoices, that each cent is on one invoice or waits, and that the database agrees with Kafka.

    It changes nothing. The exit status is 0 if all holds, 1 for a fault, and 2 if it could not check.
    """
    from gridsettle.live.connecting import run_quietly
    from gridsettle_analysis.verifying.whole import verify_system
    from gridsettle_cli.terminal import say
    from gridsettle_local.settings import find_settings

    verification = run_quietly(verify_system(find_settings(data), digest or (), database, patience))
    say(str(verification))
    raise typer.Exit(0 if verification.holds else 1)
