"""`gridsettle suspension ...` while the markets are suspended, and `gridsettle outage ...`."""

from enum import StrEnum
from typing import Annotated, Literal

import typer

from gridsettle.market.vocabulary import Market, SuspensionPricing
from gridsettle_cli.verbs.options import At, CommandId, Data, Strict
from gridsettle_cli.verbs.suspension_reading import SuspensionName

_OutageName = Annotated[str, typer.Argument(metavar="NAME", help="The outage.")]
_IN_EST = "Such as '2019-04-13 09:00', in EST unless it has an offset."


class _Authority(StrEnum):
    board = "board"
    regulator = "regulator"
    government = "government"


def send(kind: str, data: Data, at: At, command_id: CommandId, strict: bool, **fields: object) -> None:
    from gridsettle_cli.submitting import submit

    submit({"type": kind, **fields}, data, at, command_id, strict)


def notify(
    name: SuspensionName,
    to: Annotated[
        list[_Authority] | None, typer.Option(help="Whom to notify. May be repeated. By default, all three.")
    ] = None,
    message: Annotated[str | None, typer.Option(help="Words to add to the suspension's cause and scope.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Notify the Board, the regulator and government (13.2.2)."""
    whom = sorted({authority.value for authority in to}) if to else None
    send("suspension.notify", data, at, command_id, strict, suspension=name, to=whom, message=message)


def board(
    name: SuspensionName,
    decision: Annotated[
        Literal["continue", "resume"], typer.Argument(help="After continue, the suspension cannot be ended.")
    ],
    conditions: Annotated[str | None, typer.Option(help="Any conditions that the Board set.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Record the Board's decision to continue or to resume (13.2.3)."""
    send(
        "suspension.board_decision",
        data,
        at,
        command_id,
        strict,
        suspension=name,
        decision=decision,
        conditions=conditions,
    )


def advise(
    name: SuspensionName,
    message: Annotated[str, typer.Argument(help="What participants are told.")],
    direction: Annotated[
        bool, typer.Option("--direction", help="Make it a direction, which participants must obey (13.6.1).")
    ] = False,
    participant: Annotated[
        list[str] | None,
        typer.Option(help="Whom it is addressed to. May be repeated. Every participant can still read it."),
    ] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Issue an advisory or a direction to participants (13.5.1.5, 13.5.1.6)."""
    fields = {"message": message, "direction": direction, "participants": participant or None}
    send("suspension.advise", data, at, command_id, strict, suspension=name, **fields)


def pricing(
    name: SuspensionName,
    pricing: Annotated[SuspensionPricing, typer.Argument(help="The pricing from the next interval on.")],
    price_software_failed: Annotated[
        bool | None,
        typer.Option(
            "--price-software-failed/--price-software-works",
            help="Record a new finding about the software that makes prices.",
        ),
    ] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Change the pricing from the next interval on (8.4A.8)."""
    fields = {"pricing": pricing, "price_software_failed": price_software_failed}
    send("suspension.change_pricing", data, at, command_id, strict, suspension=name, **fields)


def announce(
    name: _OutageName,
    starts: Annotated[str, typer.Option(metavar="TIME", help=_IN_EST)],
    ends: Annotated[str, typer.Option(metavar="TIME", help=_IN_EST)],
    disruption: Annotated[str, typer.Option(help="What will not work as usual.")],
    procedures: Annotated[str, typer.Option(help="The alternative procedures while it lasts.")],
    administered_prices: Annotated[
        bool, typer.Option("--administered-prices", help="Say that prices will be administered. It opens no event.")
    ] = False,
    market: Annotated[Market | None, typer.Option(help="Only this market. By default, both.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Announce a planned outage of the market's systems, with its alternative procedures (1.6.3)."""
    from gridsettle_cli.arguments import typed_time

    fields = {
        "starts_at": typed_time(starts),
        "ends_at": typed_time(ends),
        "markets": [market] if market else None,
        "disruption": disruption,
        "procedures": procedures,
        "administered_prices": administered_prices,
    }
    send("outage.announce", data, at, command_id, strict, outage=name, **fields)


def cancel(
    name: _OutageName,
    reason: Annotated[str | None, typer.Option(help="The reason, for the notice.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Cancel an announced outage. To move one, cancel it and announce it under a new name."""
    send("outage.cancel", data, at, command_id, strict, outage=name, reason=reason)
