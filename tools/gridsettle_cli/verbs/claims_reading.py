"""`gridsettle claim list`, `show` and `unfiled`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, FromFiles, RulebookFile, RulesAsOf, source_of
from gridsettle_cli.verbs.reading_options import Reading, reads_files

if TYPE_CHECKING:
    from gridsettle.queries.results import Results
    from gridsettle_analysis.published import Source

ClaimName = Annotated[str, typer.Argument(metavar="CLAIM", help="The claim's name.")]
_Participant = Annotated[str | None, typer.Option(metavar="NAME", help="List only this participant's.")]


@reads_files
def list_claims(
    files: FromFiles = None,
    participant: _Participant = None,
    status: Annotated[
        Literal["rejected", "pending", "ineligible", "eligible", "approved"] | None,
        typer.Option(help="List only the claims with this status."),
    ] = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """List the claims, and why any cannot be paid."""
    from gridsettle.queries.lists import claims_by_name
    from gridsettle.queries.matching import Match
    from gridsettle_cli.printing.claims import print_claims

    wanted = Match(participant=participant, tags=[status] if status else [])
    print_claims(claims_by_name(_claims(source_of(files, data, rulebook, rules_as_of, reading)), wanted))


@reads_files
def show(
    claim: ClaimName,
    files: FromFiles = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Also show each interval's figures, and the curves.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole assessment as JSON.")] = False,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """Show a claim's assessment: each condition with its clause, and how the amount follows."""
    from gridsettle.queries.lists import whole_claim
    from gridsettle_cli.printing.claims import print_assessment, print_workings

    assessment = whole_claim(_claims(source_of(files, data, rulebook, rules_as_of, reading)), claim)
    if assessment is None:
        raise CannotRun(f"No claim named {claim} is on file. `gridsettle claim list` names them all.")
    if as_json:
        typer.echo(assessment.model_dump_json(indent=2, ensure_ascii=True))
        return
    print_assessment(assessment)
    if intervals:
        print_workings(assessment)


@reads_files
def unfiled(
    files: FromFiles = None,
    participant: _Participant = None,
    period: Annotated[
        str | None, typer.Option(metavar="NAME", help="List only those that arise from this event or suspension.")
    ] = None,
    data: Data = None,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    *,
    reading: Reading,
) -> None:
    """List the facility-hours that look eligible and that nobody has claimed. Listing them pays nothing."""
    from gridsettle.queries.lists import unfiled_claims
    from gridsettle_cli.printing.claims import print_unfiled

    print_unfiled(unfiled_claims(_claims(source_of(files, data, rulebook, rules_as_of, reading)), participant, period))


def _claims(source: "Source") -> "Results":
    from gridsettle.queries.lists import CLAIM_NEEDS
    from gridsettle_analysis.published import read_results

    return read_results(source, *CLAIM_NEEDS).results
