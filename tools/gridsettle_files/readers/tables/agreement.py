"""Whatever is said about a table must agree with the way in which it is read. Otherwise the table is refused."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS
from gridsettle_files.readers.base import Doubt, Settings
from gridsettle_files.readers.fields import zone_named
from gridsettle_files.readers.tables.draft import Column, Remark, Table
from gridsettle_files.readers.tables.headings import (
    MONEY_MEASURES,
    is_money,
    is_number_field,
    measure_of,
    product_named,
)
from gridsettle_files.readers.tables.remarks import remarks_beside
from gridsettle_files.readers.tables.statements import (
    MARKETS_PRICE,
    PRE_DISPATCH,
    REAL_TIME,
    RESERVE,
    SUMMER_TIME,
    Aspect,
    Statement,
    in_words,
)
from gridsettle_files.readers.time_zones import time_zone_named

_FIELD_OF_ASPECT = {
    "unit": "unit",
    "price unit": "unit",
    "time zone": "time_zone",
    "zone": "zone",
    "product": "product",
}


class Understood(NamedTuple):
    values: set[str]
    is_stated: bool = False
    """By the table's own headings, as against taken by default."""
    is_by_row: bool = False
    """Each row says it for itself, so a word in a title changes nothing."""


def require_agreement(tables: list[Table]) -> None:
    """Of the tables of one draft."""
    draft = tables[0].draft
    remarks = (*draft.remarks, *remarks_beside(draft))
    said = [each for each in remarks if each.statements and not each.is_ignored_by(draft.map)]
    of_figures = {each for column in draft.others for each in column.stated}
    for table in tables:
        understood = dict(_understood(table))
        # A column's unit, clock and product are honoured by now.
        headed = (Remark(column.place, "", _not_honoured(column), is_firm=True) for column in table.columns.values())
        for remark, statement in ((each, stated) for each in (*headed, *said) for stated in each.statements):
            known = understood.get(statement.aspect)
            if known and _contradicts(remark, statement, known, statement in of_figures):
                is_of_prices = statement.aspect == "unit" and "price unit" in understood and not draft.has_facility
                values = understood["price unit"].values if is_of_prices else known.values - {RESERVE}
                read_as = f"the {statement.aspect} {' and '.join(sorted(map(in_words, values))[:4])}"
                cause = f"would be read with {read_as}, but {remark.wording} states {in_words(statement.value)}"
                overruled: Settings = {("ignore_text",): [remark.text]} if remark.text else {}
                proposal = remark.column.as_ignored() if remark.column else overruled
                raise Doubt(cause, _heeding(remark, statement, table.columns.values()), proposal)


def _heeding(remark: Remark, statement: Statement, read: Collection[Column]) -> Settings:
    """The map that takes a remark at its word, where one can."""
    aspect, value = statement
    if remark.column and remark.text and remark.is_firm:
        if aspect in ("market", "price"):
            return {("drop", remark.column.key): [remark.text]}
        return remark.column.as_field(_FIELD_OF_ASPECT[aspect]) if aspect in _FIELD_OF_ASPECT else {}
    numbers = [each for each in read if is_number_field(each.name) and not each.states(aspect)]
    match aspect:
        case "unit" | "price unit":
            return {("units", each.key): value for each in numbers if is_money(each.name) == (aspect == "price unit")}
        case "time zone":
            return {("time_zone",): in_words(value) if time_zone_named(value) else "America/Toronto"}
        case "edge":
            return {("timestamps",): value}
        case "zone" if not any(each.name == "zone" for each in read):
            return {("constants", "zone"): value}
    return {}


def _not_honoured(column: Column) -> tuple[Statement, ...]:
    of_numbers = ("currency", "scale", "market", "time zone") if is_number_field(column.name) else ()
    return tuple(each for each in column.stated if each.aspect in ("interval length", *of_numbers))


def _contradicts(remark: Remark, statement: Statement, known: Understood, heads_other_figures: bool) -> bool:
    if statement.value in known.values:
        return False
    if remark.is_firm and not (known.is_by_row and statement.value == SUMMER_TIME):
        return True
    if known.is_by_row or statement == Statement("product", "energy"):  # A word in many a company's name.
        return False
    names_both = any(each.aspect == statement.aspect and each.value in known.values for each in remark.statements)
    if names_both and statement.value in (PRE_DISPATCH, RESERVE):  # As the operator's yearly report's title does.
        return False
    if statement.aspect == "market" and remark.is_near and not heads_other_figures:
        return True
    return not known.is_stated or (remark.is_near and not names_both and not heads_other_figures)


def _understood(table: Table) -> Iterator[tuple[Aspect, Understood]]:
    """Only the aspects that bear on this table."""
    numbers, clock = [name for name in table.columns if is_number_field(name)], table.draft.clock
    measures, fields = set(map(measure_of, numbers)), {*table.columns, *table.constants}

    def is_headed(aspect: Aspect) -> bool:
        return any(column.states(aspect) for column in table.columns.values())

    if quantities := [name for name in numbers if not is_money(name)]:
        yield "unit", _units(table, quantities, "MW")
    if "price" in measures:
        yield "price unit", _units(table, [name for name in numbers if measure_of(name) == "price"], "$/MWh")
    elif "amount" in measures:
        yield "price unit", Understood({"$/MWh"})
    if not measures.isdisjoint(MONEY_MEASURES):
        yield "currency", Understood({"CAD"}, is_headed("currency"))
    if numbers:
        yield "scale", Understood({"1"})
    if "hour" in fields:
        if not clock.has_offsets:
            yield "time zone", Understood(clock.zones, clock.is_stated, clock.is_by_row)
        yield "edge", Understood({clock.edge}, is_by_row=clock.is_edge_stated)
        yield "market", Understood({REAL_TIME}, is_headed("market"))
        if "amount" not in measures:
            yield "interval length", Understood({"5" if "interval" in fields else "60"})
    if any("zone" in layout.fields for layout in table.layouts):
        named = {zone_named(str(cell)) for cell in table.distinct("zone")}
        zones = named or {str(table.constants.get("zone", ONTARIO))}
        if not (named and "kind" in fields):
            yield "zone", Understood(zones, is_headed("zone"), bool(named))
    if "hour" in fields and "charge" not in fields:
        yield "product", _products(table, numbers, is_headed("product"))
    if measures == {"price"}:
        yield "price", Understood({MARKETS_PRICE}, is_stated=True, is_by_row=is_headed("price"))
        prices = _units(table, numbers, "$/MWh")
        per = {unit for name in prices.values for unit in (name.partition("/")[2], name.partition("/")[2][:-1])}
        # MW are what a wide table with no facility holds, if it does not hold prices.
        yield "unit", Understood(set() if table.is_assumed else per, prices.is_stated or is_headed("market"))


def _units(table: Table, names: list[str], default: str) -> Understood:
    units = [unit for name in names for unit in table.units[name].values()]
    # A title speaks for the columns that do not speak for themselves.
    values = {unit.name for unit in units if unit} if all(units) else {default}
    values |= {"MW/min"} if "kind" in table.columns else set()
    return Understood(values, all(units), "unit" in table.columns and all(units))


def _products(table: Table, numbers: list[str], is_headed: bool) -> Understood:
    products: set[str] = {name.partition("_")[2] for name in numbers} & set(PRODUCTS) or {"energy"}
    if "product" in table.columns:
        products = {product_named(str(cell)[:80]) or "" for cell in table.distinct("product")}
    reserve = {RESERVE} if products - {"energy"} else set()
    return Understood(products | reserve, is_headed, "product" in table.columns)
