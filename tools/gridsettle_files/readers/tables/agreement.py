"""Whatever is said about a table must agree with the way in which it is read. Otherwise the table is refused."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS
from gridsettle_files.readers.base import Doubt, Settings
from gridsettle_files.readers.fields import zone_named
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Table
from gridsettle_files.readers.tables.headings import MONEY_MEASURES, is_number_field, measure_of, product_named
from gridsettle_files.readers.tables.maps import IGNORE
from gridsettle_files.readers.tables.remarks import Remark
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


def require_agreement(draft: Draft, table: Table, read: Collection[Column], remarks: Iterable[Remark]) -> None:
    """`read` are the table's own columns. `remarks` are all that is said outside them."""
    understood = dict(_understood(draft, table, read))
    of_figures = {each for column in draft.others for each in column.stated}
    # A column's unit, clock and product are honoured by now.
    headed = (Remark(column.place, "", _not_honoured(column), is_firm=True) for column in read)
    for remark in (*headed, *(each for each in remarks if not each.is_ignored_by(draft.map))):
        for statement in remark.statements:
            known = understood.get(statement.aspect)
            if known and _contradicts(remark, statement, known, statement in of_figures):
                is_of_prices = statement.aspect == "unit" and "price unit" in understood and not draft.has_facility
                values = understood["price unit"].values if is_of_prices else known.values - {RESERVE}
                read_as = " and ".join(sorted(map(in_words, values))[:4])
                cause = f"{remark.wording} states {in_words(statement.value)}"
                overruled: Settings = {("ignore_text",): [remark.text]} if remark.text else {}
                answer, cause = _heeding(remark, statement, read), f"the {statement.aspect} {read_as}, but {cause}"
                raise Doubt(
                    f"would be read with {cause}",
                    answer,
                    remark.column.as_field(IGNORE) if remark.column else overruled,
                )


def _heeding(remark: Remark, statement: Statement, read: Collection[Column]) -> Settings:
    """The map that takes a remark at its word, where one can."""
    aspect, value = statement
    if remark.column and remark.text and remark.is_firm:
        if aspect in ("market", "price"):
            return {("drop", remark.column.key): [remark.text]}
        return remark.column.as_field(_FIELD_OF_ASPECT[aspect]) if aspect in _FIELD_OF_ASPECT else {}
    numbers = [each for each in read if is_number_field(each.name or "") and not each.states(aspect)]
    match aspect:
        case "unit" | "price unit":
            is_money = aspect == "price unit"
            return {
                ("units", c.key): value for c in numbers if (measure_of(c.name or "") in MONEY_MEASURES) == is_money
            }
        case "time zone":
            return {("time_zone",): in_words(value) if time_zone_named(value) else "America/Toronto"}
        case "edge":
            return {("timestamps",): value}
        case "zone" if not any(each.name == "zone" for each in read):
            return {("constants", "zone"): value}
    return {}


def _not_honoured(column: Column) -> tuple[Statement, ...]:
    is_number = column.name is None or is_number_field(column.name)
    aspects = ("currency", "scale", "market", "interval length", "time zone") if is_number else ("interval length",)
    return tuple(each for each in column.stated if each.aspect in aspects)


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


def _understood(draft: Draft, table: Table, read: Collection[Column]) -> Iterator[tuple[Aspect, Understood]]:
    """Only the aspects that bear on this table."""
    numbers = [name for name in table.columns if is_number_field(name)]
    measures, fields = set(map(measure_of, numbers)), {*table.columns, *table.constants}

    def is_headed(aspect: Aspect) -> bool:
        return any(column.states(aspect) for column in read)

    if quantities := [name for name in numbers if measure_of(name) not in MONEY_MEASURES]:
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
        if not draft.clock.has_offsets:
            yield "time zone", Understood(draft.clock.zones, draft.clock.is_stated, draft.clock.is_by_row)
        yield "edge", Understood({draft.clock.edge}, is_by_row=draft.clock.is_edge_stated)
        yield "market", Understood({REAL_TIME}, is_headed("market"))
        if "amount" not in measures:
            yield "interval length", Understood({"5" if "interval" in fields else "60"})
    if any("zone" in layout.fields for layout in table.layouts):
        named = {zone_named(str(cell)) for cell in table.distinct("zone")} if "zone" in table.columns else set()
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
