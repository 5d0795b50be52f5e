"""`gridsettle explain`."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data, DateOrder, DecimalMark, Encoding, RulebookFile, RulesAsOf

Studied = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[RESULTS | FILE...]",
        help="A folder that `replay` wrote, or input files. By default, the running system.",
    ),
]
_LINE, _OTHER = "Which ledger line", "Or a price or claim"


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
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Work through a ledger line, price or claim: the clause, each input, the arithmetic, and what changed."""
    from gridsettle_analysis.explain import finding_lines, finding_prices_and_claims
    from gridsettle_analysis.published import Source
    from gridsettle_analysis.runs.result_source import ResultSource
    from gridsettle_cli.printing.explanation import print_choices, print_explanation
    from gridsettle_cli.terminal import exit_with_faults, say
    from gridsettle_files.readers import ReadOptions

    day, number = date and date.date(), int(hour) if hour and re.fullmatch("[0-9]{1,2}", hour) else None
    if hour and number is None:
        day, number, _ = typed_when(hour, interval_allowed=False)
    wanted = finding_lines.Wanted(line, participant, facility, day, number, charge, reference)
    if sum((wanted != finding_lines.Wanted() or every, price is not None, claim is not None)) > 1:
        raise CannotRun("Ask about one thing: a ledger line, a --price or a --claim.")
    if (product != "energy" and not price) or (zone != "Ontario" and not (price and typed_when(price)[2])):
        raise CannotRun(
            "--product goes with --price, and --zone with an interval's --price. For a line, give --charge."
        )
    options = ReadOptions(date_order, encoding, decimal_mark)
    subject = ResultSource(Source(tuple(files or ()), data, rulebook, rules_as_of and rules_as_of.date(), options))
    if price is not None:
        found = [
            finding_prices_and_claims.of_price(
                subject, typed_when(price), product, zone, revision=revision, since=since
            )
        ]
    elif claim is not None:
        found = [finding_prices_and_claims.of_claim(subject, claim, revision=revision, since=since)]
    else:
        amounts = finding_lines.find_lines(subject, wanted)
        if len(amounts) > 1 and not every and as_json:
            raise CannotRun(f"{len(amounts):,} lines match: narrow them to one, or add --all.")
        if len(amounts) > 1 and not every:
            print_choices(amounts)
            exit_with_faults(subject.faults())
        found = finding_lines.explain_lines(subject, amounts, revision, since)
    for place, explanation in enumerate(found):
        if as_json:
            typer.echo(explanation.model_dump_json())
        else:
            if place:
                say("\n")
            print_explanation(explanation)
    exit_with_faults(subject.faults())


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
