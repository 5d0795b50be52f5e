"""The forms that publish the screen's factors and reference prices. Each opens with what holds on its first day."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from gridsettle.documents.seen import Shown
from gridsettle.messages.fields import Day
from gridsettle.messages.screens import FactorTables, Increments, Period, Reference, faults_in_increments
from gridsettle.rulebook.factor_rows import faults_in_rows
from gridsettle.wording import capitalised, money
from gridsettle_console.access import Requester
from gridsettle_console.api.screen_publications import Publication, all_factors, all_references, day_asked
from gridsettle_console.pages import typed_values
from gridsettle_console.pages.forms import Builder, Faults, Field, Form, labelled, participant_field
from gridsettle_console.pages.plain_forms import result_page
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rows import Column, Rows
from gridsettle_console.pages.wording import instant

_FACTORS = Rows(
    [Column("From hours", typed_values.whole), Column("High factor"), Column("Low factor")],
    "From {} h on: high {}, low {}",
    "As for the historical price.",
)
_INCREMENTS = Rows(
    [Column(label, typed_values.amount_or_as_typed) for label in ("From MW", "To MW", "Price, $/MWh")],
    "{} to {} MW: {}",
    "None. The earlier prices end.",
)
_COUNTS = ("consecutive", "cumulative")
_FACTOR_HINTS = {
    "market.consecutive": "Start at 1 hour. As the hours rise, the factors may only close in on 1.",
    "alternative.consecutive": "Leave both alternative tables empty to use the historical ones.",
}


def _first_day(requester: Requester, given: Values) -> dt.date:
    try:
        return TypeAdapter(Day).validate_python(one(given, "from"))
    except ValidationError:
        return day_asked(requester, None)


def _from(day: dt.date) -> Field:
    return Field("from", "First trading day", "date", "Hours from then on are screened again.", default=[day])


def _table(
    name: str,
    label: str,
    hint: str,
    rows: Rows,
    present: Sequence[Sequence[object]],
    given: Values,
    required: bool = True,
) -> Field:
    cells = [cell for row in present for cell in row]
    return Field(name, label, "rows", hint, {}, cells, required, rows.holding(name, len(present), given))


def _those_that_count(publications: Sequence[Publication]) -> Shown:
    counted = [each for each in publications if each.first and each.standing not in ("replaced", "undone")]
    lines = {f"From {each.first}": f"As published at {instant(each.dated)} EST" for each in counted}
    return Shown.of(lines, sorted(each.command or "" for each in counted))


def _factors(requester: Requester, given: Values) -> Form:
    day = _first_day(requester, given)
    published = all_factors(requester, day)
    in_force, fields = published[0], [_from(day)]
    for reference, tables in in_force.tables.items():
        required = reference != "alternative"
        for count in _COUNTS:
            name, label = f"{reference}.{count}", f"{reference.capitalize()} price, by {count} hours"
            present = getattr(tables, count) if required or tables != in_force.tables["historical"] else ()
            fields.append(_table(name, label, _FACTOR_HINTS.get(name, ""), _FACTORS, present, given, required))
    return Form(
        "Publish duration factors",
        "These tables replace all the factors from their first day, until any later publication (App. 7.6, 1.3.5).",
        fields,
        result_page,
        ("See what is published", "/factors"),
        complete=_faults_in_factors,
        filled_from=_those_that_count(published),
    )


def _faults_in_factors(command: dict[str, Any]) -> Faults:
    faults: Faults = {}
    for reference in get_args(Reference):
        for count, typed in command.get(reference, {}).items():
            with suppress(ValidationError):  # The command's own check names such a row.
                rows = FactorTables.model_validate(dict.fromkeys(_COUNTS, typed)).consecutive
                faults = _by_row(f"{reference}.{count}", list(faults_in_rows(rows))) | faults
    return faults


def _reference(requester: Requester, given: Values) -> Form:
    day, wanted = _first_day(requester, given), (one(given, "facility"), one(given, "period"))
    published = [
        e for e in all_references(requester, day, one(given, "participant")) if (e.facility, e.period) == wanted
    ]
    present = next((each.increments for each in published if each.standing == "in_force"), [])
    first_hour, last_hour = requester.console.rulebook.screen_business_hours
    periods = f"Business hours are {first_hour - 1:02}:00 to {last_hour:02}:00 on business days."
    return Form(
        "Publish reference prices",
        "These replace all of the facility's alternative reference prices for that period from their first day, until "
        "any later publication (App. 7.6, 1.3.4).",
        [
            participant_field(requester),
            Field("facility", "Facility"),
            Field(
                "period",
                "Period",
                "radio",
                periods,
                labelled(*get_args(Period)),
            ),
            _from(day),
            _table(
                "increments", "Prices", "Leave every row empty to end the earlier prices.", _INCREMENTS, present, given
            ),
        ],
        result_page,
        ("See what is published", "/reference-prices"),
        complete=partial(_faults_in_prices, requester.console.rulebook.price_limit),
        filled_from=_those_that_count(published),
    )


def _faults_in_prices(limit: Decimal, command: dict[str, Any]) -> Faults:
    try:
        increments = TypeAdapter(Increments).validate_python(command["increments"])
    except ValidationError:
        return {}
    outside = f"the price should be from {money(-limit)} to {money(limit)}"
    too_large = [(row, outside) for row, (_, _, price) in enumerate(increments) if abs(Decimal(price)) > limit]
    return _by_row("increments", [*faults_in_increments(increments), *too_large])


def _by_row(name: str, faults: Sequence[tuple[int, str]]) -> Faults:
    """Each row's first."""
    return {f"{name}.{row}": f"{capitalised(fault)}." for row, fault in reversed(faults)}


FORMS: dict[str, Builder] = {
    "screen.publish_factors": _factors,
    "screen.publish_reference": _reference,
}
