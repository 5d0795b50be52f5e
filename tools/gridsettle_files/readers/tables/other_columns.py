"""The columns that a table lacks, and those that it has but cannot be read without."""

import re

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS
from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.tables.columns import repeated
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.headings import (
    QUANTITIES,
    field_named,
    measure_of,
    probably_meant,
    quantity_named,
    squeezed,
)
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.scanning import is_only_statements


def require_columns(draft: Draft, layouts: list[Layout], absent: list[str]) -> None:
    faults = [fault for column in draft.others if (fault := _why_not_passed_over(draft, column, layouts, absent))]
    if missing := [name for name in layouts[0].required if name in absent]:
        hint = " (MW are read for each five minutes, not by the hour)" if missing == ["interval"] else ""
        faults.append(f"looks like a table of {layouts[0].title}, but has no column {', '.join(missing)}{hint}")
    if faults:
        raise Malformed(", and ".join(faults))


def _why_not_passed_over(draft: Draft, column: Column, layouts: list[Layout], absent: list[str]) -> str | None:
    is_a_price = (column.name or "").startswith("price") or is_only_statements(column.heading)
    if layouts[0].title == "interval prices" and is_a_price and column.states("zone") - {ONTARIO}:
        return f"has another zone's prices in {column.quoted_place}: give each zone rows of its own, in a column `zone`"
    if "participant" not in layouts[0].fields and re.fullmatch("lmp(cad.*)?", squeezed(column.heading)):
        return f"has locational prices in {column.quoted_place}"
    if fault := repeated(draft, column) or _shows_other_figures(draft, column):
        return fault
    may_be_misspelt = column.name is None or (column.name.startswith("mw_") and column.name != "mw_energy")
    if may_be_misspelt and column.heading and (meant := probably_meant(column.heading, absent)):
        return f"has an unknown {column.quoted_place}, which looks like `{meant}`: correct the heading, or remove it"
    return None


def _shows_other_figures(draft: Draft, column: Column) -> str | None:
    """A heading such as `Meter` or `Energy` has a second meaning, which a column beside it can show."""
    word, meter, price = squeezed(column.heading), draft.named.get("meter_energy"), draft.named.get("price_energy")
    is_a_figure = word in ("value", "usage", "reading") or (column.name or "").startswith("mw")
    is_in_doubt = meter and is_a_figure and squeezed(meter.heading) == "meter"
    if meter and is_in_doubt and all(str(cell).isdigit() for cell in draft.distinct(meter)):
        advice = "head the readings `meter_mw` or `Meter (kWh)`, and the number `Meter ID`"
        return f"may have a meter's number in {meter.place}, and its readings in {column.quoted_place}: {advice}"
    if price and field_named(price.heading) in PRODUCTS and re.match("meter|account|generator", word):
        return f"has {column.quoted_place} but no facility, so {price.place} is no price: add participant and facility"
    measures = set(map(measure_of, draft.named)) & set(QUANTITIES)
    kinds = {quantity_named(str(cell)[:80]) for cell in draft.distinct(column)} if word.endswith("type") else set()
    if measures and (others := kinds - {None, "meter", *measures}):  # "Actual" may be a reading's quality.
        return f"has {min(map(str, others))} in {column.quoted_place}: head it `type`, and the figures `mw`"
    return None
