"""`gridsettle claim list`, `show` and `unfiled`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, FromFiles, RulebookFile, RulesAsOf, source_of
from gridsettle_cli.verbs.reading_options import Reading, reads_files

if TYPE_CHECKING:
    from gridsettle.documents.claims import ClaimRegister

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
    from gridsettle_cli.printing.claims import print_claims

    claims = _register(files, data, rulebook, rules_as_of, reading).claims(participant)
    print_claims([claim for claim in claims if status in (None, claim.status)])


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
    from gridsettle_cli.printing.claims import print_assessment, print_workings

    assessment = _register(files, data, rulebook, rules_as_of, reading).whole(claim)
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
    from gridsettle_cli.printing.claims import print_unfiled

    print_unfiled(_register(files, data, rulebook, rules_as_of, reading).unfiled(participant, period))


def _register(
    files: list[Path] | None,
    data: Path | None,
    rulebook: Path | None,
    rules_as_of: dt.datetime | None,
    reading: Reading,
) -> "ClaimRegister":
    from gridsettle import topics
    from gridsettle.documents.claims import ClaimRegister
    from gridsettle.documents.selection import EVERYTHING
    from gridsettle_analysis.published import read_published

    register = ClaimRegister()
    source = source_of(files, data, rulebook, rules_as_of, reading)
    read_published([topics.CLAIMS], lambda delivered: register.add(delivered.message), source, EVERYTHING)
    return register
