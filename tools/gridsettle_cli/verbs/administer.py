"""`gridsettle administer`: a failure, a planned outage or incorrect inputs."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridsettle.market.vocabulary import MARKETS
from gridsettle_cli.verbs.administer_reading import EventName, list_events, preview, show
from gridsettle_cli.verbs.options import At, CommandId, Data, Strict

if TYPE_CHECKING:
    from gridsettle.rulebook import Rulebook

app = typer.Typer(help="Administer prices for a failure, a planned outage or incorrect inputs.", no_args_is_help=True)

_Cause = Literal["system_failure", "systems_failure", "planned_outage", "incorrect_inputs"]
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


@app.command("open")
def open_event(
    event: EventName,
    cause: Annotated[_Cause, typer.Option("--cause", metavar="CAUSE", help=_CAUSES)],
    first: _First = None,
    rectified_at: _Rectified = None,
    markets: _Markets = None,
    finding: _Finding = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Start administering prices, from the present interval unless --first says otherwise.

    For a fault that is already over, give --rectified-at too.
    """
    from gridsettle.market.market_time import slot_at
    from gridsettle.messages.fields import Slot
    from gridsettle_cli.submitting import submit

    given = _details(event, cause, first, rectified_at, markets, finding)

    def fields(now: dt.datetime, _rulebook: "Rulebook") -> dict[str, object]:
        present = Slot.numbered(slot_at(now)).model_dump(mode="json")
        return given | {"type": "administration.open", "first": given["first"] or present}

    submit(fields, data, at, command_id, strict)


@app.command()
def cease(
    event: EventName,
    rectified_at: _Rectified = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """End an event, as rectified now unless --rectified-at says otherwise."""
    from gridsettle_cli.arguments import typed_time
    from gridsettle_cli.submitting import submit

    given = rectified_at and typed_time(rectified_at)
    submit(
        lambda now, _rulebook: {
            "type": "administration.cease",
            "event": event,
            "rectified_at": given or now.isoformat(),
        },
        data,
        at,
        command_id,
        strict,
    )


@app.command()
def decide(
    event: EventName,
    forward: Annotated[int, typer.Option(help="How many intervals copy forward. Up to 24 others copy back.")],
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Choose how many of a ceased event's intervals copy forward. `preview` shows what each choice changes."""
    from gridsettle_cli.submitting import submit

    submit({"type": "administration.decide", "event": event, "forward": forward}, data, at, command_id, strict)


@app.command()
def amend(
    event: EventName,
    cause: Annotated[_Cause | None, typer.Option("--cause", metavar="CAUSE", help=_CAUSES)] = None,
    first: _First = None,
    rectified_at: _Rectified = None,
    reopen: Annotated[bool, typer.Option("--reopen", help="The fault is not rectified after all.")] = False,
    markets: Annotated[list[str] | None, typer.Option("--market", help="energy, reserve or both.")] = None,
    finding: _Finding = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Correct an event. What is left out stays as it is. `show` says until when a mistyped end can be put right."""
    from gridsettle_cli.submitting import submit

    given = _details(event, cause, first, rectified_at, markets, finding)
    submit(given | {"type": "administration.amend", "reopen": reopen}, data, at, command_id, strict)


@app.command()
def withdraw(
    event: EventName,
    reason: Annotated[str | None, typer.Option(help="Why, for the audit log.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Take back an event. Its intervals return to their calculated prices."""
    from gridsettle_cli.submitting import submit

    submit({"type": "administration.withdraw", "event": event, "reason": reason}, data, at, command_id, strict)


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
    from gridsettle_cli.arguments import typed_slot, typed_time

    return {
        "event": event,
        "cause": cause,
        "first": first and typed_slot(first),
        "rectified_at": rectified_at and typed_time(rectified_at),
        "markets": MARKETS if markets == ["both"] else markets or None,
        "finding": finding,
    }
