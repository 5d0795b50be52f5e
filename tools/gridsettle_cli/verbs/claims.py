"""`gridsettle claim`: the commands of a claim's life."""

from enum import StrEnum
from typing import Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import Product
from gridsettle.messages import claims
from gridsettle.messages.claim_results import ClaimKind
from gridsettle_cli.arguments import typed_hour, typed_slot
from gridsettle_cli.verbs import claims_reading
from gridsettle_cli.verbs.claims_reading import ClaimName
from gridsettle_cli.verbs.sending import Fields, add_verb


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


def submit(
    claim: ClaimName,
    participant: Annotated[str, typer.Option(metavar="NAME")],
    facility: Annotated[str, typer.Option(metavar="NAME")],
    kind: Annotated[ClaimKind, typer.Option()],
    first: Annotated[str, typer.Option(metavar="SLOT", help="Date, hour and interval, like 2019-04-13/9/1.")],
    last: Annotated[str, typer.Option(metavar="SLOT", help="The last interval claimed.")],
    product: Annotated[
        Product, typer.Option(help="The product. Only negative_cmsc may name a class of reserve.")
    ] = "energy",
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    evidence: _Evidence = None,
) -> Fields:
    """File a claim, which is also the notice of disagreement."""
    return {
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


def amend(
    claim: ClaimName,
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    evidence: _Evidence = None,
) -> Fields:
    """Replace the costs of an undecided claim, or add to its evidence. It keeps its date."""
    return {
        "claim": claim,
        "costs": _costs(fuel, variable, opportunity),
        "evidence": [_past_bid(text) for text in evidence or ()] or None,
    }


def rule_on(
    claim: ClaimName,
    approve: _Approve,
    fuel: _Fuel = None,
    variable: _Variable = None,
    opportunity: _Opportunity = None,
    markup_covered: _Covered = False,
    override: _Override = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT")] = None,
) -> Fields:
    """`decide` and `resolve`, which differ in name alone."""
    return {
        "claim": claim,
        "approve": approve,
        "verified_costs": _costs(fuel, variable, opportunity),
        "markup_covered": markup_covered,
        "override": [condition.value for condition in override or ()],
        "reason": reason,
    }


def _costs(fuel: str | None, variable: str | None, opportunity: str | None) -> dict[str, str] | None:
    costs = {"fuel": fuel, "variable": variable, "opportunity": opportunity}
    return {name: amount for name, amount in costs.items() if amount is not None} or None


def _past_bid(text: str) -> dict[str, object]:

    hour, _, steps = text.partition("=")
    pairs = [[number.strip() for number in step.split(":")] for step in steps.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise CannotRun(f"--evidence {text!r} should be an hour and PRICE:MW pairs, like 2019-04-09/9=200:10,50:30.")
    return {**typed_hour(hour), "pairs": pairs}


def register(app: typer.Typer) -> None:
    """Adds them to the command line."""
    verbs = typer.Typer(help="Claims for compensation under administered prices.", no_args_is_help=True)
    whole = "It replaces any earlier decision completely. Costs given here replace those that were claimed."
    add_verb(verbs, claims.SubmitClaim, submit)
    add_verb(verbs, claims.AmendClaim, amend)
    add_verb(verbs, claims.WithdrawClaim)
    add_verb(verbs, claims.DecideClaim, rule_on, help=f"Approve or reject a claim.\n\n{whole}")
    add_verb(verbs, claims.DisputeClaim)
    add_verb(
        verbs, claims.ResolveDispute, rule_on, help=f"Record a dispute's outcome, which is a new decision.\n\n{whole}"
    )
    verbs.command("list")(claims_reading.list_claims)
    verbs.command()(claims_reading.show)
    verbs.command()(claims_reading.unfiled)
    app.add_typer(verbs, name="claim", rich_help_panel="Claims")
