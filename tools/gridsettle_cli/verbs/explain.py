"""`gridsettle explain`."""

import datetime as dt
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, RulebookFile, RulesAsOf
from gridsettle_cli.verbs.reading_options import Reading, reads_files

if TYPE_CHECKING:
    from gridsettle_analysis.api.subjects import Subject

Studied = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[RESULTS | FILE...]",
        help="A folder that `replay` wrote, or input files. By default, the running system.",
    ),
]
_LINE, _OTHER = "Which ledger line", "Or a price or claim"


@reads_files
def explain(
    files: Studied = None,
    line: Annotated[
        str | None, typer.Option(metavar="ID", help="The line's id, as `explain` lists it.", rich_help_panel=_LINE)
    ] = None,
    participant: Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel=_LINE)] = None,
    facility: Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel=_LINE)] = None,
    date: Annotated[
        dt.datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DAY", rich_help_panel=_LINE)
    ] = None,
    hour: Annotated[
        str | None, typer.Option(metavar="[DAY/]1-24", help="Such as 9, or 2019-04-16/9.", rich_help_panel=_LINE)
    ] = None,
    charge: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as cmsc_energy.", rich_help_panel=_LINE)
    ] = None,
    reference: Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel=_LINE)] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Explain every line that matches.", rich_help_panel=_LINE)
    ] = False,
    price: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help="An hour, 2019-04-16/9, or an interval, 2019-04-16/9/5.", rich_help_panel=_OTHER
        ),
    ] = None,
    product: Annotated[Literal["energy", "10S", "10N", "30R"], typer.Option(rich_help_panel=_OTHER)] = "energy",
    zone: Annotated[str, typer.Option(metavar="NAME", rich_help_panel=_OTHER)] = "Ontario",
    claim: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Explain this claim, whether or not it is paid.", rich_help_panel=_OTHER),
    ] = None,
    revision: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Explain this revision. By default, the latest.")
    ] = None,
    since: Annotated[int | None, typer.Option(min=1, metavar="N", help="Say what changed since this revision.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object for each explanation.")] = False,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    data: Data = None,
    *,
    reading: Reading,
) -> None:
    """Work through a ledger line, price or claim: the clause, each input, the arithmetic, and what changed."""
    from gridsettle_analysis import explain_claim, explain_lines, explain_price
    from gridsettle_cli.printing.explanation import print_choices, print_explanation
    from gridsettle_cli.terminal import exit_with_faults, say

    day, number = date and date.date(), int(hour) if hour and re.fullmatch("[0-9]{1,2}", hour) else None
    if hour and number is None:
        day, number, _ = typed_when(hour, interval_allowed=False)
    wanted: dict[str, Any] = {"line": line, "participant": participant, "facility": facility, "charge": charge}
    wanted |= {"reference": reference, "date": day, "hour": number}
    if sum((every or any(value is not None for value in wanted.values()), price is not None, claim is not None)) > 1:
        raise CannotRun("Ask about one thing: a ledger line, a --price or a --claim.")
    if (product != "energy" and not price) or (zone != "Ontario" and not (price and typed_when(price)[2])):
        raise CannotRun(
            "--product goes with --price, and --zone with an interval's --price. For a line, give --charge."
        )
    subject = subject_of(files, data)
    how: dict[str, Any] = {"revision": revision, "since": since, "rulebook": rulebook, "rules_as_of": rules_as_of}
    how |= {"skip_malformed": True, **vars(reading)}
    if price is not None:
        day, number, interval = typed_when(price)
        found = explain_price(*subject, date=day, hour=number, interval=interval, product=product, zone=zone, **how)
    elif claim is not None:
        found = explain_claim(*subject, claim=claim, **how)
    else:
        found = explain_lines(*subject, every=every, **wanted, **how)
    if not found.explanations:
        if as_json:
            raise CannotRun(f"{len(found.matches):,} lines match: narrow them to one, or add --all.")
        print_choices(found.matches)
    for place, explanation in enumerate(found.explanations):
        if as_json:
            typer.echo(explanation.model_dump_json())
        else:
            if place:
                say("\n")
            print_explanation(explanation)
    exit_with_faults(found.faults)


def subject_of(files: list[Path] | None, data: Path | None) -> "Sequence[Subject]":
    from gridsettle_analysis.api.subjects import RunningSystem

    return files or [RunningSystem(data)]


def typed_when(text: str, interval_allowed: bool = True) -> tuple[dt.date, int, int | None]:
    """An hour, or an interval."""
    from pydantic import ValidationError

    from gridsettle.messages.fields import Slot, describe_errors
    from gridsettle_cli.arguments import typed_hour, typed_slot

    has_interval = interval_allowed and len(re.split("[/ ,]+", text.strip())) > 2
    try:
        slot = Slot.model_validate(typed_slot(text) if has_interval else typed_hour(text) | {"interval": 1})
    except ValidationError as error:
        raise CannotRun(f"{text!r}: {describe_errors(error)}.") from None
    return slot.date, slot.hour, slot.interval if has_interval else None
