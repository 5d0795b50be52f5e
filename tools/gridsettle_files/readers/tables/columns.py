"""Which field each column holds, and what its heading and the row of units state about it."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.fields import is_known_zone
from gridsettle_files.readers.tables.draft import Block, Column, Draft
from gridsettle_files.readers.tables.grid import Cell, column_letters
from gridsettle_files.readers.tables.headings import (
    MONEY_MEASURES,
    field_named,
    is_number_field,
    loosely_named,
    measure_of,
    product_named,
    squeezed,
)
from gridsettle_files.readers.tables.scanning import is_only_statements, scan
from gridsettle_files.readers.tables.shape import with_damage_marked
from gridsettle_files.readers.tables.statements import LOCAL_TIME, MARKET_TIME, REAL_TIME, Aspect, Statement
from gridsettle_files.readers.words import NOT_GIVEN

Naming = Callable[[str], str | None]
_PLAIN = {"MW", "$/MWh", "CAD", MARKET_TIME, ONTARIO, "end"}
_EDGE_OF_HOUR = {"start": "hb|.*hour(?:start|begin|commenc).*", "end": "he|.*hourend.*"}


@lru_cache(maxsize=1 << 12)
def field_of(heading: str, naming: Naming = field_named) -> str | None:
    """A heading may state a unit, a clock or a zone beside its field's name: `Meter (kWh)`."""
    if len(heading) > 80:
        return None
    if name := naming(heading):
        return name
    statements, rest = scan(heading)
    aspects = {each.aspect for each in statements} - {"product", "edge"}
    if not aspects or any(aspect == "market" and value != REAL_TIME for aspect, value in statements):
        return None
    rest = re.sub(r"(?i)\bin\b|\$", "", rest)
    name = naming(rest if squeezed(rest) else "price" if "price unit" in aspects else "mw" if "unit" in aspects else "")
    return name if name and aspects <= _aspects_of(name) else None


def _aspects_of(name: str) -> set[Aspect]:
    """What a field's heading can state. `DST flag` is no flag of administration, and `Dispatch (CAD)` no dispatch."""
    if name in ("date", "hour", "interval", "start", "end", "timestamp"):
        return {"time zone", "interval length"}
    if not is_number_field(name):
        return set()
    of_money: set[Aspect] = (
        {"price unit", "currency"} if name in PRODUCTS or measure_of(name) in MONEY_MEASURES else set()
    )
    return {"unit", "scale", "interval length", "zone", "market", *of_money}


def draft_of(block: Block, naming: Naming = field_named) -> Draft:
    width = max(len(row.cells) for row in (block.header, *block.rows))
    columns = [_column(block, index, naming) for index in range(width)]
    rows = with_damage_marked(block, [column.name for column in columns])
    draft = Draft(block.sheet, block.header, rows, width)
    by_name: defaultdict[str | None, list[Column]] = defaultdict(list)
    for column in columns:
        by_name[column.name].append(column)
    for name, rivals in by_name.items():
        if name:
            draft.named[name] = min(rivals, key=lambda rival: _strangeness(rival, name))
    draft.others = [column for column in columns if column not in draft.named.values()]
    _name_by_cells(draft)
    return draft


def repeated(draft: Draft, column: Column) -> str | None:
    """The fault of a column that is passed over, where it cannot be told from the one that is read."""
    read = draft.named.get(column.name or "")
    if not read or read.name is None or _strangeness(column, read.name) != _strangeness(read, read.name):
        return None
    return f"gives in {column.quoted_place} what column {column_letters(read.index)} gives already"


def _column(block: Block, index: int, naming: Naming) -> Column:
    cell = block.header.cell(index)
    heading = " ".join(str(cell).split()) if isinstance(cell, str) else f"{cell:f}"
    name = field_of(heading, naming) if isinstance(cell, str) else None
    below = str(block.units.cell(index)) if block.units else ""
    stated = [each for text in (heading, below) for each in scan(text).statements if each.aspect != "edge"]
    column = Column(index, heading, f"column {column_letters(index)} ({heading})", name, tuple(dict.fromkeys(stated)))
    if name == "hour":
        words = (squeezed(scan(heading).rest), squeezed(below))
        edges = [edge for edge, form in _EDGE_OF_HOUR.items() if any(re.fullmatch(form, word) for word in words)]
        return replace(column, stated=(*column.stated, *(Statement("edge", edge) for edge in edges[:1])))
    if name and is_number_field(name) and re.search(r"[^\W\d]", below) and not is_only_statements(below):
        raise Malformed(f"has {quoted(below)} under {column.place}, which is neither a number nor a known unit")
    return column


def _strangeness(column: Column, name: str) -> tuple[bool, ...]:
    """Of two columns for one field, the one in the market's own terms is read; or, for a timestamp, in a known zone."""
    values = {value for aspect, value in column.stated if aspect not in ("product", "market")}
    if name in ("start", "end", "timestamp"):
        return LOCAL_TIME in values, not values, MARKET_TIME not in values
    return bool(values - _PLAIN), bool(column.stated) and field_named(column.heading) is None


def _name_by_cells(draft: Draft) -> None:
    """`Location` may be a zone or a town, and `Unit` MWh or a generator's number."""
    for column in list(draft.others):
        name = loosely_named(column.heading)
        if name and name not in draft.named and _holds(name, draft.distinct(column), draft):
            draft.others.remove(column)
            draft.named[name] = replace(column, name=name)


def _holds(name: str, cells: set[Cell], draft: Draft) -> bool:
    texts = [str(cell) for cell in cells if str(cell).casefold() not in NOT_GIVEN]
    numbers = {field: column for field, column in draft.named.items() if is_number_field(field)}
    if not texts:
        return False
    match name:
        case "zone":  # Any location of a price is its zone, known or not. But the HOEP is Ontario's.
            is_open = not draft.has_facility and not any(column.states("zone") for column in numbers.values())
            return is_open or all(map(is_known_zone, texts))
        case "product":
            return not any(field.endswith(PRODUCTS) for field in numbers) and all(map(product_named, texts))
        case "mw":
            return draft.has_facility and "type" in draft.named and not numbers
    return all(map(is_only_statements, texts))
