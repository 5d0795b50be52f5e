"""`gridsettle claim list`, `show` and `unfiled`."""

from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Asked, reads_results

ClaimName = Annotated[str, typer.Argument(metavar="CLAIM", help="The claim's name.")]
_Participant = Annotated[str | None, typer.Option(metavar="NAME", help="List only this participant's.")]


@reads_results
def list_claims(
    participant: _Participant = None,
    status: Annotated[
        Literal["rejected", "pending", "ineligible", "eligible", "approved", "withdrawn"] | None,
        typer.Option(help="List only the claims with this status."),
    ] = None,
    *,
    source: Asked,
) -> None:
    """List the claims, and why any cannot be paid."""
    from gridsettle.queries.lists import CLAIM_NEEDS, claims_by_name, withdrawn_claims
    from gridsettle.queries.matching import Match
    from gridsettle_cli.printing.claims import print_claims

    wanted = Match(participant=participant, tags=[status] if status else [])
    results = source.read(*CLAIM_NEEDS).results
    print_claims(claims_by_name(results, wanted), withdrawn_claims(results, wanted))


@reads_results
def show(
    claim: ClaimName,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Also show each interval's figures, and the curves.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole assessment as JSON.")] = False,
    *,
    source: Asked,
) -> None:
    """Show a claim's assessment: each condition with its clause, and how the amount follows."""
    from gridsettle.messages.undoable import WithdrawnClaim
    from gridsettle.queries.lists import CLAIM_NEEDS, whole_claim
    from gridsettle_cli.printing.claims import print_assessment, print_withdrawn, print_workings

    results = source.read(*CLAIM_NEEDS).results
    if withdrawn := results.named(WithdrawnClaim, claim):
        if as_json:
            raise CannotRun(f"Claim {claim} is withdrawn, so it has no assessment. Leave out --json to see why.")
        print_withdrawn(withdrawn)
        return
    assessment = whole_claim(results, claim)
    if assessment is None:
        raise CannotRun(f"No claim named {claim} is on file. `gridsettle claim list` names them all.")
    if as_json:
        typer.echo(assessment.model_dump_json(indent=2, ensure_ascii=True))
        return
    print_assessment(assessment)
    if intervals:
        print_workings(assessment)


@reads_results
def unfiled(
    participant: _Participant = None,
    period: Annotated[
        str | None, typer.Option(metavar="NAME", help="List only those that arise from this event or suspension.")
    ] = None,
    *,
    source: Asked,
) -> None:
    """List the facility-hours that look eligible and that nobody has claimed. Listing them pays nothing."""
    from gridsettle.queries.lists import CLAIM_NEEDS, unfiled_claims
    from gridsettle_cli.printing.claims import print_unfiled

    print_unfiled(unfiled_claims(source.read(*CLAIM_NEEDS).results, participant, period))
