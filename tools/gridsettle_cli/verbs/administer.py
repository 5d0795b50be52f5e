"""`gridsettle administer`: a failure, a planned outage or incorrect inputs."""

import datetime as dt
from typing import Annotated, Literal

import typer

from gridsettle.market.market_time import slot_at
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages import administration
from gridsettle.messages.fields import Slot
from gridsettle.rulebook import Rulebook
from gridsettle_cli.arguments import typed_slot, typed_time
from gridsettle_cli.verbs.administer_reading import EventName, list_events, preview, show
from gridsettle_cli.verbs.sending import Fields, add_verb

app = typer.Typer(help="Administer prices for a failure, a planned outage or incorrect inputs.", no_args_is_help=True)

_Cause = Literal[administration.EventCause, "systems_failure"]
_CAUSES = "system_failure, planned_outage or incorrect_inputs."
_First = Annotated[
    str | None,
    typer.Option(
        metavar="DATE/HOUR/INTERVAL", help="The event's first interval, like 2019-04-13/9/1 for 08:00 to 08:05."
    ),
]
_Rectified = Annotated[
    str | None, typer.Option(metavar="TIME", help="When the fault was rectified, like 2019-04-13T08:05, in EST.")
]
_Markets = Annotated[list[str] | None, typer.Option("--market", help="energy, reserve, or both, which is the default.")]
_Finding = Annotated[str | None, typer.Option(help="For incorrect inputs: the finding under 8.4A.2.3.")]


def open_event(
    event: EventName,
    cause: Annotated[_Cause, typer.Option("--cause", metavar="CAUSE", help=_CAUSES)],
    first: _First = None,
    rectified_at: _Rectified = None,
    markets: _Markets = None,
    finding: _Finding = None,
) -> Fields:
    """Start administering prices, from the present interval unless --first says otherwise.

    For a fault that is already over, give --rectified-at too.
    """
    given = _details(event, cause, first, rectified_at, markets, finding)

    def fields(now: dt.datetime, _rulebook: Rulebook) -> dict[str, object]:
        present = Slot.numbered(slot_at(now)).model_dump(mode="json")
        return given | {"first": given["first"] or present}

    return fields


def cease(
    event: EventName,
    rectified_at: _Rectified = None,
) -> Fields:
    """End an event, as rectified now unless --rectified-at says otherwise."""
    given = rectified_at and typed_time(rectified_at)
    return lambda now, _rulebook: {"event": event, "rectified_at": given or now.isoformat()}


def amend(
    event: EventName,
    cause: Annotated[_Cause | None, typer.Option("--cause", metavar="CAUSE", help=_CAUSES)] = None,
    first: _First = None,
    rectified_at: _Rectified = None,
    reopen: Annotated[bool, typer.Option("--reopen", help="The fault is not rectified after all.")] = False,
    markets: Annotated[list[str] | None, typer.Option("--market", help="energy, reserve or both.")] = None,
    finding: _Finding = None,
) -> Fields:
    """Correct an event. What is left out stays as it is. `show` says until when a mistyped end can be put right."""
    return _details(event, cause, first, rectified_at, markets, finding) | {"reopen": reopen}


add_verb(app, administration.OpenEvent, open_event)
add_verb(app, administration.CeaseEvent, cease)
add_verb(app, administration.DecideSplit, epilog="`preview` shows what each choice changes.")
add_verb(app, administration.AmendEvent, amend)
add_verb(app, administration.WithdrawEvent)
app.command("list")(list_events)
app.command()(show)
app.command()(preview)


def _details(
    event: str,
    cause: str | None,
    first: str | None,
    rectified_at: str | None,
    markets: list[str] | None,
    finding: str | None,
) -> dict[str, object]:

    return {
        "event": event,
        "cause": cause,
        "first": first and typed_slot(first),
        "rectified_at": rectified_at and typed_time(rectified_at),
        "markets": MARKETS if markets == ["both"] else markets or None,
        "finding": finding,
    }
