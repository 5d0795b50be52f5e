"""`gridsettle suspend`, `resume`, `suspension` and `outage`."""

import datetime as dt
from functools import partial
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle.market.market_time import day_at, hour_parts
from gridsettle.market.vocabulary import Market, SuspensionPricing
from gridsettle.messages import outages, suspension
from gridsettle.messages import suspension_review as review
from gridsettle.messages.causes import with_cause_respelt
from gridsettle.rulebook import Rulebook
from gridsettle_cli.arguments import typed_hour
from gridsettle_cli.verbs import suspension_reading as reading
from gridsettle_cli.verbs.options import Data
from gridsettle_cli.verbs.sending import Fields, add_verb

_Cause = Literal[suspension.SuspensionCause, "system_failure"]
_PANEL = "Suspensions, outages and duties"
_REVIEW = "Review and reports"
_CAUSES = "systems_failure, blackout, islanding, evacuation or government_emergency; present or imminent."
_PRICING = "average: the grid is run without regard to the market. market_software: still partly on market signals."


def suspend(
    cause: Annotated[_Cause, typer.Option(metavar="CAUSE", help=_CAUSES)],
    pricing: Annotated[SuspensionPricing, typer.Option(metavar="PRICING", help=_PRICING)],
    impaired: Annotated[
        bool, typer.Option("--impaired", help="Your finding: the ability to run the markets is substantially impaired.")
    ],
    name: Annotated[str | None, typer.Argument(help="By default, the cause and the date.")] = None,
    for_reliability: Annotated[
        bool, typer.Option("--for-reliability", help="Start at once, not with the next interval.")
    ] = False,
    market: Annotated[Market | None, typer.Option(help="Only this market. By default, both.")] = None,
    price_software_failed: Annotated[
        bool, typer.Option("--price-software-failed", help="What failed is the software that makes prices.")
    ] = False,
    nature: Annotated[str | None, typer.Option(help="What happened, for the notice.")] = None,
    expected_duration: Annotated[
        str | None, typer.Option(help="How long it is expected to last, for the notice.")
    ] = None,
) -> Fields:
    """Suspend the markets: gridsettle suspend --cause blackout --pricing average --impaired"""

    def fields(stamped: dt.datetime, _rulebook: Rulebook) -> dict[str, object]:
        grounds = with_cause_respelt({"type": "suspension.declare", "cause": cause})
        return grounds | {
            "suspension": f"{grounds['cause']}-{day_at(stamped)}" if name is None else name,
            "substantially_impaired": impaired,
            "for_reliability": for_reliability,
            "pricing": pricing,
            "price_software_failed": price_software_failed,
            "markets": [market] if market else None,
            "nature": nature,
            "expected_duration": expected_duration,
        }

    return fields


def resume(
    name: Annotated[str | None, typer.Argument(help="By default, the one suspension in effect.")] = None,
    hour: Annotated[
        str | None,
        typer.Option(metavar="DATE/HOUR", help="Such as 2019-04-13/9. By default, the earliest lawful hour."),
    ] = None,
    data: Data = None,
) -> Fields:
    """Give notice of the hour in which a suspension ends. With --hour, it replaces an earlier notice."""
    from gridsettle_suspension.rules import earliest_resumption

    named_hour = None if hour is None else typed_hour(hour)
    in_effect = _the_one_in_effect(data) if name is None else name

    def fields(stamped: dt.datetime, rulebook: Rulebook) -> dict[str, object]:
        day, number = hour_parts(earliest_resumption(stamped, rulebook))
        earliest = {"date": day.isoformat(), "hour": number}
        # Typed a second time, a bare `resume` must not put off the hour already announced.
        notice = {"resume": named_hour} if named_hour else {"resume": earliest, "replace": False}
        return {"suspension": in_effect, **notice}

    return fields


def _the_one_in_effect(data: Data) -> str:
    from gridsettle.queries.suspensions import SUSPENSION_NEEDS, suspensions_on_record
    from gridsettle_analysis.published import Source

    records = suspensions_on_record(Source(data=data).read(*SUSPENSION_NEEDS).results)
    names = [name for name, record in records.items() if not record.resumed]
    if len(names) != 1:
        several = f"Name the suspension: {' and '.join(names)} are in effect."
        raise CannotRun(several if names else "No suspension is in effect.")
    return names[0]


def decide(
    measure: Annotated[str, typer.Argument(metavar="MEASURE", help="The measure's name.")],
    decision: Annotated[Literal["approve", "reject"], typer.Argument(help="It replaces any earlier decision.")],
    amount: Annotated[
        str | None, typer.Option(metavar="DOLLARS", help="The whole sum awarded. By default, what was applied for.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="The reason.")] = None,
) -> Fields:
    """Decide an application, or record a dispute's outcome (13.7.6, 13.7.7)."""
    return {"measure": measure, "approve": decision == "approve", "amount": amount, "reason": reason}


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    steps = typer.Typer(help="Every other step of a suspension, its review and its reports.", no_args_is_help=True)
    during, after, measures = (
        partial(add_verb, steps, rich_help_panel=panel) for panel in ("While suspended", _REVIEW, "Corrective measures")
    )
    during(suspension.NotifyAuthorities)
    during(suspension.RecordBoardDecision)
    during(suspension.IssueAdvisory)
    during(suspension.ChangePricing, flags={"price_software_failed": "--price-software-failed/--price-software-works"})
    for command in review.COMMANDS:
        in_its_panel = measures if "measure" in command.model_fields else after
        in_its_panel(command, decide if command is review.DecideCompensation else None)
    steps.command(rich_help_panel=_REVIEW)(reading.draft)
    steps.command("list", rich_help_panel="The record")(reading.list_suspensions)
    steps.command(rich_help_panel="The record")(reading.show)
    outage = typer.Typer(help="Planned outages of the market's systems.", no_args_is_help=True)
    add_verb(outage, outages.AnnounceOutage, flags={"starts_at": "--starts", "ends_at": "--ends"})
    add_verb(outage, outages.CancelOutage, epilog="To move an outage, cancel it and announce it under a new name.")
    add_verb(app, suspension.DeclareSuspension, suspend, rich_help_panel=_PANEL)
    add_verb(app, suspension.EndSuspension, resume, rich_help_panel=_PANEL)
    app.command(rich_help_panel=_PANEL)(reading.duties)
    app.add_typer(steps, name="suspension", rich_help_panel=_PANEL)
    app.add_typer(outage, name="outage", rich_help_panel=_PANEL)
