"""`gridsettle suspend` and `resume`, and the registration of the other verbs about suspension."""

import datetime as dt
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import Market, SuspensionPricing
from gridsettle_cli.verbs import suspension_reading as reading
from gridsettle_cli.verbs import suspension_review as after
from gridsettle_cli.verbs import suspension_steps as during
from gridsettle_cli.verbs.options import At, CommandId, Data, Strict

if TYPE_CHECKING:
    from gridsettle.rulebook import Rulebook

_Cause = Literal[
    "systems_failure",
    "system_failure",
    "blackout",
    "islanding",
    "evacuation",
    "government_emergency",
    "price_at_limit",
    "load_curtailed",
]
_PANEL = "Suspensions, outages and duties"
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
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Suspend the markets: gridsettle suspend --cause blackout --pricing average --impaired"""
    from gridsettle.market.market_time import day_at
    from gridsettle.messages.causes import with_cause_respelt
    from gridsettle_cli.submitting import submit

    def fields(stamped: dt.datetime, _rulebook: "Rulebook") -> dict[str, object]:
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

    submit(fields, data, at, command_id, strict)


def resume(
    name: Annotated[str | None, typer.Argument(help="By default, the one suspension in effect.")] = None,
    hour: Annotated[
        str | None,
        typer.Option(metavar="DATE/HOUR", help="Such as 2019-04-13/9. By default, the earliest lawful hour."),
    ] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Give notice of the hour in which a suspension ends. With --hour, it replaces an earlier notice."""
    from gridsettle.market.market_time import hour_parts
    from gridsettle_cli.arguments import typed_hour
    from gridsettle_cli.submitting import submit
    from gridsettle_suspension.rules import earliest_resumption

    named_hour = None if hour is None else typed_hour(hour)
    suspension = _the_one_in_effect(data) if name is None else name

    def fields(stamped: dt.datetime, rulebook: "Rulebook") -> dict[str, object]:
        day, number = hour_parts(earliest_resumption(stamped, rulebook))
        earliest = {"date": day.isoformat(), "hour": number}
        # Typed a second time, a bare `resume` must not put off the hour already announced.
        notice = {"resume": named_hour} if named_hour else {"resume": earliest, "replace": False}
        return {"type": "suspension.end", "suspension": suspension, **notice}

    submit(fields, data, at, command_id, strict)


def _the_one_in_effect(data: Data) -> str:
    from gridsettle_analysis.published import Source
    from gridsettle_analysis.suspension_report.draft import latest_suspensions

    messages, _ = reading.administration(Source(data=data))
    names = [record.suspension for record in latest_suspensions(messages).values() if not record.resumed]
    if len(names) != 1:
        several = f"Name the suspension: {' and '.join(names)} are in effect."
        raise CannotRun(several if names else "No suspension is in effect.")
    return names[0]


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    steps = typer.Typer(help="Every other step of a suspension, its review and its reports.", no_args_is_help=True)
    panels: dict[str, list[Callable[..., None]]] = {
        "While suspended": [during.notify, during.board, during.advise, during.pricing],
        "Review and reports": [
            after.review,
            after.request,
            after.answer,
            after.withdraw_request,
            reading.draft,
            after.report,
        ],
        "Corrective measures": [
            after.measure,
            after.implemented,
            after.withdraw_measure,
            after.apply,
            after.decide,
            after.dispute,
        ],
    }
    for panel, verbs in panels.items():
        for verb in verbs:
            steps.command(rich_help_panel=panel)(verb)
    steps.command("list", rich_help_panel="The record")(reading.list_suspensions)
    steps.command(rich_help_panel="The record")(reading.show)
    outage = typer.Typer(help="Planned outages of the market's systems.", no_args_is_help=True)
    outage.command()(during.announce)
    outage.command()(during.cancel)
    for verb in (suspend, resume, reading.duties):
        app.command(rich_help_panel=_PANEL)(verb)
    app.add_typer(steps, name="suspension", rich_help_panel=_PANEL)
    app.add_typer(outage, name="outage", rich_help_panel=_PANEL)
