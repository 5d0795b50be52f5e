"""`gridsettle claim`: the commands of a claim's life."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs import claims_reading
from gridsettle_cli.verbs.claims_reading import ClaimName
from gridsettle_cli.verbs.options import At, CommandId, Data, Strict


class _Overridable(StrEnum):
    complied = "complied"
    timely = "timely"


def _cost(about: str) -> object:
    return typer.Option(metavar="DOLLARS", help=about, rich_help_panel="Costs of the whole span, for generator_cost")


_Fuel = Annotated[str | None, _cost("Fuel costs. Give --variable too.")]
_Variable = Annotated[str | None, _cost("Variable operating and maintenance costs.")]
_Opportunity = Annotated[
    str | None, _cost("An energy-limited generator may give an opportunity cost instead of those two.")
]
_Evidence = Annotated[
    list[str] | None,
    typer.Option(metavar="HOUR=PAIRS", help="For load_bid: a past bid, like 2019-04-09/9=200:10,50:30. Repeat it."),
]
_Approve = Annotated[bool, typer.Option("--approve/--reject", show_default=False, help="The decision.")]
_Covered = Annotated[bool, typer.Option("--markup-covered", help="The opportunity cost already covers the 10%.")]
_Override = Annotated[
    list[_Overridable] | None, typer.Option(help="Accept this condition although it fails. Needs --reason.")
]
_Reason = Annotated[str | None, typer.Option(metavar="TEXT")]


def submit(
    claim: ClaimName,
    participant: Annotated[str, typer.Option(metavar="NAME")],
    facility: Annotated[str, typer.Option(metavar="NAME")],
    kind: Annotated[Literal["generator_cost", "load_bid", "negative_cmsc", "price_shortfall"], typer.Option()],
    first: Annotated[str, typer.Option(metavar="SLOT", help="Date, hour and interval, like 2019-04-13/9/1.")],
    last: Annotated[str, typer.Option(metavar="SLOT", help="The last interval claimed.")],
    product: Annotated[
        Literal["energy", "10S", "10N", "30R"],
        typer.Option(help="The product. Only negative_cmsc may name a class of reserve."),
    ] = "energy",
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    evidence: _Evidence = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """File a claim, which is also the notice of disagreement."""
    from gridsettle_cli.arguments import typed_slot

    fields: dict[str, object] = {
        "type": "claim.submit",
        "claim": claim,
        "participant": participant,
        "facility": facility,
        "kind": kind,
        "first": typed_slot(first),
        "last": typed_slot(last),
        "product": product,
        "costs": _costs(fuel, variable, opportunity),
        "evidence": [_past_bid(text) for text in evidence or ()] or None,
    }
    _send(fields, data, at, command_id, strict)


def amend(
    claim: ClaimName,
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    evidence: _Evidence = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Replace the costs of an undecided claim, or add to its evidence. It keeps its date."""
    fields: dict[str, object] = {
        "type": "claim.amend",
        "claim": claim,
        "costs": _costs(fuel, variable, opportunity),
        "evidence": [_past_bid(text) for text in evidence or ()] or None,
    }
    _send(fields, data, at, command_id, strict)


def withdraw(
    claim: ClaimName,
    reason: _Reason = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Take back an undecided claim."""
    _send({"type": "claim.withdraw", "claim": claim, "reason": reason}, data, at, command_id, strict)


def rule_on(
    context: typer.Context,
    claim: ClaimName,
    approve: _Approve,
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    markup_covered: _Covered = False,
    override: _Override = None,
    reason: _Reason = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """`decide` and `resolve`, which differ in name alone."""
    fields: dict[str, object] = {
        "type": f"claim.{context.command.name}",
        "claim": claim,
        "approve": approve,
        "verified_costs": _costs(fuel, variable, opportunity),
        "markup_covered": markup_covered,
        "override": [condition.value for condition in override or ()],
        "reason": reason,
    }
    _send(fields, data, at, command_id, strict)


def dispute(
    claim: ClaimName,
    grounds: _Reason = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Take a decided claim to dispute. The decision stands meanwhile."""
    _send({"type": "claim.dispute", "claim": claim, "grounds": grounds}, data, at, command_id, strict)


def _costs(fuel: str | None, variable: str | None, opportunity: str | None) -> dict[str, str] | None:
    costs = {"fuel": fuel, "variable": variable, "opportunity": opportunity}
    return {name: amount for name, amount in costs.items() if amount is not None} or None


def _past_bid(text: str) -> dict[str, object]:
    from gridsettle_cli.arguments import typed_hour

    hour, _, steps = text.partition("=")
    pairs = [[number.strip() for number in step.split(":")] for step in steps.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise CannotRun(f"--evidence {text!r} should be an hour and PRICE:MW pairs, like 2019-04-09/9=200:10,50:30.")
    return {**typed_hour(hour), "pairs": pairs}


def _send(fields: dict[str, object], data: Path | None, at: str | None, command_id: str | None, strict: bool) -> None:
    from gridsettle_cli import submitting

    submitting.submit(fields, data, at, command_id, strict)


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    verbs = typer.Typer(help="Claims for compensation under administered prices.", no_args_is_help=True)
    whole = "It replaces any earlier decision completely. Costs given here replace those that were claimed."
    verbs.command()(submit)
    verbs.command()(amend)
    verbs.command()(withdraw)
    verbs.command("decide", help=f"Approve or reject a claim.\n\n{whole}")(rule_on)
    verbs.command()(dispute)
    verbs.command("resolve", help=f"Record a dispute's outcome, which is a new decision.\n\n{whole}")(rule_on)
    verbs.command("list")(claims_reading.list_claims)
    verbs.command()(claims_reading.show)
    verbs.command()(claims_reading.unfiled)
    app.add_typer(verbs, name="claim", rich_help_panel="Claims")
