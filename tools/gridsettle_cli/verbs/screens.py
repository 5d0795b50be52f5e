"""`gridsettle screen`: the local market power screen."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from gridsettle.errors import CannotRun
from gridsettle.messages.screens import Period, PublishFactors, PublishReference
from gridsettle_cli.verbs.options import Asked, reads_results
from gridsettle_cli.verbs.sending import Fields, add_verb

_ROW = re.compile(r"([+-]?[0-9]{1,18}):([^:\s]+):([^:\s]+)")
_INCREMENT = re.compile(r"([^:\s]+):([^:\s]+):([^:\s]+)")


def _day(name: str, about: str) -> Any:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="DATE", help=about)


_From = Annotated[dt.datetime, _day("--from", "The first trading day on which they hold.")]
_Rows = Annotated[
    list[str] | None,
    typer.Option(metavar="ROWS", help="The rows for every reference price, like 1:1.5:0.7,13:1.25:0.75."),
]
_OwnRows = Annotated[list[str] | None, typer.Option(metavar="ROWS", rich_help_panel="Where one reference differs")]


def factors(
    first: _From,
    consecutive: _Rows = None,
    cumulative: _Rows = None,
    market_consecutive: _OwnRows = None,
    market_cumulative: _OwnRows = None,
    historical_consecutive: _OwnRows = None,
    historical_cumulative: _OwnRows = None,
    alternative_consecutive: _OwnRows = None,
    alternative_cumulative: _OwnRows = None,
) -> Fields:
    """Publish the factor tables. A row is HOURS:HIGH:LOW, and holds from that many hours on.

    The alternative reference takes the historical one's rows, unless it is given its own.
    """
    market = market_consecutive or consecutive, market_cumulative or cumulative
    historical = historical_consecutive or consecutive, historical_cumulative or cumulative
    alternative = alternative_consecutive or historical[0], alternative_cumulative or historical[1]
    fields: dict[str, object] = {"from": first.date().isoformat()}
    for reference, (by_run, by_count) in {
        "market": market,
        "historical": historical,
        "alternative": alternative,
    }.items():
        fields[reference] = {
            "consecutive": _rows(by_run, reference, "consecutive"),
            "cumulative": _rows(by_count, reference, "cumulative"),
        }
    return fields


def reference(
    participant: str,
    facility: str,
    first: _From,
    period: Annotated[Period, typer.Option(help="07:00 to 23:00 on business days, or all other times.")],
    increment: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM:TO:PRICE", help="A range of MW and its price, like 0:60:45.50. May be repeated."),
    ] = None,
    none: Annotated[bool, typer.Option("--none", help="End the alternative prices published earlier.")] = False,
) -> Fields:
    """Publish the Board's alternative reference prices for a facility and period."""
    if bool(increment) == none:
        raise CannotRun("Give either --increment FROM:TO:PRICE or --none.")
    return {
        "participant": participant,
        "facility": facility,
        "from": first.date().isoformat(),
        "period": period,
        "increments": _triples(increment or [], _INCREMENT, "an increment: write FROM:TO:PRICE, like 0:60:45.50"),
    }


@reads_results
def list_results(
    participant: Annotated[str | None, typer.Option(metavar="NAME", help="List only this participant's.")] = None,
    facility: Annotated[str | None, typer.Option(metavar="NAME", help="List only this facility's.")] = None,
    first: Annotated[dt.datetime | None, _day("--from", "The first trading day to list.")] = None,
    last: Annotated[dt.datetime | None, _day("--until", "The last trading day to list.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Also list the hours that have no referral.")] = False,
    detail: Annotated[
        bool, typer.Option("--detail", help="Show each price, its range, and what set the range.")
    ] = False,
    most: Annotated[int, typer.Option(min=1, metavar="N", help="Print only the latest N hours.")] = 50,
    csv: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the listed hours' prices, with the columns of screens.csv."),
    ] = None,
    *,
    source: Asked,
) -> None:
    """List the referrals, with the CMSC at stake."""
    from gridsettle import topics
    from gridsettle.messages.screens import ScreenResult
    from gridsettle.queries.lists import screened_hours
    from gridsettle.queries.matching import Match
    from gridsettle.queries.memory import MemoryResults, Need
    from gridsettle.runtime.records import Delivered
    from gridsettle.wording import counted
    from gridsettle_analysis.published import read_published
    from gridsettle_cli.printing.screens import print_screens
    from gridsettle_cli.terminal import warn
    from gridsettle_files.results.sheets import SCREENS
    from gridsettle_files.results.table_files import write_tables
    from gridsettle_files.results.tables import in_file_order, typed_table

    if first and last and last < first:
        raise CannotRun("--until is before --from.")
    wanted = Match(None, participant, facility, first.date() if first else None, last.date() if last else None)
    results = MemoryResults([Need(ScreenResult, wanted)])
    malformed: list[str] = []

    def receive(delivered: Delivered) -> None:
        if delivered.topic is topics.SCREENS:
            results.receive(delivered)
        else:
            malformed.append(f"{delivered.message.origin}: {delivered.message.reason}")

    read_published(
        [topics.SCREENS, topics.DEAD_LETTERS] if source.files else [topics.SCREENS], receive, source, results.needs
    )
    screened = screened_hours(results, wanted)
    listed = [result for result in screened if everything or result.outcome == "referred"]
    if csv:
        rows = in_file_order(row for result in listed for row in SCREENS.rows(result))
        write_tables([(csv, typed_table("screens", SCREENS.header, rows))])
    print_screens(screened, listed, most, detail)
    if malformed:
        warn(f"Left out {counted(len(malformed), 'malformed record')}, which `replay` lists. The first: {malformed[0]}")
        raise typer.Exit(1)


def _rows(given: list[str] | None, reference: str, hours: str) -> list[list[object]]:
    if not given:
        raise CannotRun(f"Give --{hours} or --{reference}-{hours}.")
    rows = _triples(given, _ROW, f"a row for {hours} hours: write HOURS:HIGH:LOW, like 13:1.25:0.75")
    return [[int(count), high, low] for count, high, low in rows]


def _triples(given: list[str], form: re.Pattern[str], wanted: str) -> list[list[str]]:
    """An option may be repeated, and may hold several with commas between."""
    triples = []
    for text in (part.strip() for option in given for part in option.split(",")):
        if not (found := form.fullmatch(text)):
            raise CannotRun(f"{text!r} is not {wanted}.")
        triples.append(list(found.groups()))
    return triples


def register(app: typer.Typer) -> None:
    verbs = typer.Typer(help="The local market power screen: its factors, prices and referrals.", no_args_is_help=True)
    add_verb(verbs, PublishFactors, factors)
    add_verb(verbs, PublishReference, reference)
    verbs.command("list")(list_results)
    app.add_typer(verbs, name="screen", rich_help_panel="Market power")
