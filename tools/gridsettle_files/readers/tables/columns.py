"""Which field each column holds, and what its heading, the row of units and the map state about it."""

import re
from collections.abc import Callable
from functools import lru_cache

from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_files.readers.tables.draft import Block, Column
from gridsettle_files.readers.tables.grid import Row, column_letters, text_of
from gridsettle_files.readers.tables.headings import (
    PARTS_OF_A_DATE,
    TIMES,
    field_named,
    in_our_words,
    is_money,
    is_number_field,
    loosely_named,
    squeezed,
)
from gridsettle_files.readers.tables.maps import IGNORE, NO_MAP, TableMap, by_index, folded
from gridsettle_files.readers.tables.statements import MARKETS_PRICE, REAL_TIME, Aspect, Statement, scan
from gridsettle_files.readers.time_zones import time_zone_named

Naming = Callable[[str], str | None]
_EDGE_OF_HOUR = {"start": "hb|.*(?:hour(?:start|begin|commenc)|debut).*", "end": "he|.*hourend.*"}
_OF_A_UNIT = ("unit", "price unit", "currency", "scale", "interval length")


@lru_cache(maxsize=1 << 12)
def field_of(heading: str, naming: Naming = field_named, loosely: bool = False) -> str | None:
    """A heading may state a unit, a clock or a zone beside its field's name: `Meter (kWh)`."""
    if len(heading) > 80:
        return None
    spell = in_our_words if loosely else str
    if name := naming(spell(heading)):
        return name
    statements, rest = scan(heading)
    aspects = {aspect for aspect, value in statements if value != MARKETS_PRICE} - {"product", "edge"}
    if not aspects or any(aspect == "market" and value != REAL_TIME for aspect, value in statements):
        return None
    rest = spell(re.sub(r"(?i)\bin\b|\$", "", rest))
    name = naming(rest if squeezed(rest) else "price" if "price unit" in aspects else "mw" if "unit" in aspects else "")
    return name if name and aspects <= _aspects_of(name) else None


def fields_of(row: Row, naming: Naming = field_named, mapped: TableMap = NO_MAP) -> list[str]:
    """The map's word comes first, then a heading's own. A loose spelling counts only for a field that has no other."""
    given = by_index(mapped.columns, row)
    free = {index: cell for index, cell in enumerate(row.cells) if isinstance(cell, str) and index not in given}
    for loosely, kind_of in ((False, str), (True, _kind_of)):
        taken = {kind_of(name) for name in (*given.values(), *mapped.constants)}
        named = {index: field_of(cell, naming, loosely) for index, cell in free.items() if index not in given}
        given |= {index: name for index, name in named.items() if name and kind_of(name) not in taken}
    unread = (IGNORE,) if set(PARTS_OF_A_DATE) <= {*given.values(), *mapped.constants} else (IGNORE, *PARTS_OF_A_DATE)
    return ["" if (name := given.get(index, "")) in unread else name for index in range(len(row.cells))]


def _kind_of(name: str) -> str:
    return "price" if name in ("energy", "price_energy") else "start" if name in ("end", "timestamp") else name


def _aspects_of(name: str) -> set[Aspect]:
    """What a field's heading can state. `DST flag` is no flag of administration, and `Dispatch (CAD)` no dispatch."""
    if name in TIMES:
        return {"time zone", "interval length"}
    if not is_number_field(name):
        return set()
    of_money: set[Aspect] = {"price unit", "currency"} if name in PRODUCTS or is_money(name) else set()
    return {"unit", "scale", "interval length", "zone", "market", *of_money}


def columns_of(block: Block) -> list[Column]:
    headings = [" ".join(text_of(cell).split()) for cell in block.header.cells]
    headings += [""] * (max((len(row.cells) for row in block.rows), default=0) - len(headings))
    given, units = by_index(block.map.columns, block.header), by_index(block.map.units, block.header)
    columns, spellings = [], list(map(folded, headings))
    for index, heading in enumerate(headings):
        letter, name = f"column {column_letters(index)}", block.fields[index] if index < len(block.fields) else ""
        below = str(block.units.cell(index)) if block.units and index not in units else ""
        stated = [each for text in (heading, below) for each in scan(text).statements if each.aspect != "edge"]
        if name == "hour":
            words = (squeezed(scan(heading).rest), squeezed(below))
            edges = [edge for edge, form in _EDGE_OF_HOUR.items() if any(re.fullmatch(form, word) for word in words)]
            stated += [Statement("edge", edge) for edge in (block.map.timestamps, *edges) if edge][:1]
        if index in given and name != (field_of(heading) or ""):
            stated = [each for each in stated if each.aspect not in ("market", "price")]
        if index in units:
            stated = [*(each for each in stated if each.aspect not in _OF_A_UNIT), *scan(units[index]).statements]
        if block.map.time_zone and (name in (*TIMES, "day", "interval_of_day") or "date" in loosely_named(heading)):
            stated = [each for each in stated if each.aspect != "time zone"]
            stated.append(Statement("time zone", str(time_zone_named(block.map.time_zone))))
        key = heading if heading.isprintable() and heading and spellings.count(folded(heading)) == 1 else letter
        columns.append(Column(index, heading, f"{letter} ({heading})", name, tuple(dict.fromkeys(stated)), key, below))
    return columns
