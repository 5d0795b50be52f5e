"""`gridsettle disagreement` and `gridsettle adjustment`."""

from dataclasses import replace
from typing import Annotated

import typer

from gridsettle.messages import disagreements as messages
from gridsettle.messages.disagreements import DisagreementStage
from gridsettle_cli.verbs.options import Asked, reads_results
from gridsettle_cli.verbs.sending import add_verb

_Participant = Annotated[str | None, typer.Option(metavar="NAME", help="List only this participant's.")]


@reads_results
def list_disagreements(
    participant: _Participant = None,
    status: Annotated[DisagreementStage | None, typer.Option(help="List only the notices with this status.")] = None,
    *,
    source: Asked,
) -> None:
    """List the notices of disagreement: the open ones first, and the oldest first."""
    from gridsettle.queries.disagreements import DISAGREEMENT_NEEDS, disagreement_queue
    from gridsettle_cli.printing.disagreements import print_queue

    results = _as_stated(source).read(*DISAGREEMENT_NEEDS).results
    print_queue(disagreement_queue(results, participant, [status] if status else []))


@reads_results
def show(
    name: Annotated[str, typer.Argument(metavar="DISAGREEMENT", help="The notice's name.")], *, source: Asked
) -> None:
    """Show a notice: whether it was late, its lines as they were and as they are, and its adjustments."""
    from gridsettle.queries.disagreements import read_whole
    from gridsettle_cli.printing.disagreements import print_disagreement

    print_disagreement(read_whole(lambda *needs: _as_stated(source).read(*needs).results, name))


@reads_results
def list_adjustments(
    participant: _Participant = None,
    period: Annotated[str | None, typer.Option(metavar="PERIOD", help="List only this month's, like 2019-04.")] = None,
    *,
    source: Asked,
) -> None:
    """List the adjustments, with those that are pending or undone. The earliest is first."""
    from gridsettle.messages.disagreements import AdjustmentRecord
    from gridsettle.queries.disagreements import adjustments_on_record
    from gridsettle.queries.memory import Need
    from gridsettle.queries.statements import require_period
    from gridsettle_cli.printing.disagreements import print_adjustments

    month = None if period is None else require_period(period)
    print_adjustments(adjustments_on_record(source.read(Need(AdjustmentRecord)).results, participant, period=month))


def _as_stated(source: Asked) -> Asked:
    """Files are settled as they are for a statement, so that both give the same last day."""
    return replace(source, numbers_summaries=True)


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    notices = typer.Typer(help="File, decide and read notices of disagreement.", no_args_is_help=True)
    add_verb(notices, messages.FileDisagreement)
    add_verb(notices, messages.DecideDisagreement, flags={"uphold": "--uphold/--reject"})
    add_verb(notices, messages.WithdrawDisagreement)
    notices.command("list")(list_disagreements)
    notices.command()(show)
    adjustments = typer.Typer(help="Post and list amounts that no fact can give.", no_args_is_help=True)
    add_verb(adjustments, messages.PostAdjustment)
    adjustments.command("list")(list_adjustments)
    app.add_typer(notices, name="disagreement", rich_help_panel="Billing")
    app.add_typer(adjustments, name="adjustment", rich_help_panel="Billing")
