"""Reads a form that has been filled in, and puts each fault beside its own field."""

import re
from typing import Any

from pydantic import ValidationError

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.fields import places_and_causes
from gridsettle.wording import capitalised, inline
from gridsettle_console.pages.forms import Faults, Field, Form
from gridsettle_console.pages.posting import Values
from gridsettle_console.pages.typed_values import Unreadable

_STAMPED_LATER = {"id": "any", "at": "2000-01-01T00:00:00Z", "participant": "any"}


def read(form: Form, kind: str, values: Values) -> tuple[dict[str, Any], Faults]:
    """The command's fields, and all that is wrong with any one of them."""
    command, unreadable = _as_typed(form, values)
    incomplete = form.complete(command)
    command["type"] = kind
    faults = _broken_rules(form, kind, command, values) | incomplete | unreadable
    told_by_row = {place.rpartition(".")[0] for place in faults if place.rpartition(".")[2].isdigit()}
    return command, {place: fault for place, fault in faults.items() if place not in told_by_row}


def fields_sent(form: Form, values: Values) -> list[Field]:
    """Without those that the other answers make void, such as the award of a rejection."""
    command, _ = _as_typed(form, values)
    typed = set(command)
    form.complete(command)
    return [field for field in form.fields if field.name not in typed - set(command)]


def _as_typed(form: Form, values: Values) -> tuple[dict[str, Any], Faults]:
    command: dict[str, Any] = {}
    unreadable: Faults = {}
    for field in form.fields:
        try:
            value = field.value(values)
        except Unreadable as error:
            unreadable[field.name], value = str(error), ""
        if value is not None:
            outer, _, inner = field.name.rpartition(".")
            (command.setdefault(outer, {}) if outer else command)[inner] = value
    return command, unreadable


def fault_at(form: Form, place: str | None, cause: str) -> Faults:
    """Empty where no field of the form is at fault."""
    if not (field := form.field_for(place)):
        return {}
    cause = cause.removeprefix(f"{place}: ")
    if field.rows and (cell := re.fullmatch(rf"{re.escape(field.name)}\.(\d+)\.(\d)", place or "")):
        cause = "is missing" if cause.endswith("(got '')") else cause
        return {f"{field.name}.{cell[1]}": f"{field.rows.columns[int(cell[2])].label}: {cause}"}
    return {field.name: capitalised(cause)}


def _broken_rules(form: Form, kind: str, command: dict[str, Any], values: Values) -> Faults:
    model = COMMAND_TYPES[kind]
    stamped = {n: value for n, value in _STAMPED_LATER.items() if n in model.model_fields and not form.field_for(n)}
    faults: Faults = {}
    try:
        model.model_validate(stamped | {"at": _STAMPED_LATER["at"]} | command)
    except ValidationError as error:
        for place, cause in places_and_causes(error, inline):
            whole_form = {} if place else {"": capitalised(cause)}
            faults = (whole_form or fault_at(form, _first_left_empty(form, place, values), cause)) | faults
    return faults


def _first_left_empty(form: Form, place: str, values: Values) -> str:
    """A fault of a group as a whole, such as the costs, goes beside the first of its fields that has no value."""
    return next((f.name for f in form.fields if f.name.startswith(f"{place}.") and not values.get(f.name)), place)
