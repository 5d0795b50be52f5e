"""The map that would settle a table's doubts. Each answer is tried, so that a finished draft is known to read it."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import MAP_STARTS, TO_FILL_IN, Doubt, Malformed, ReadOptions, Settings
from gridsettle_files.readers.tables.cells import infer_date_order
from gridsettle_files.readers.tables.columns import Naming, columns_of, fields_of
from gridsettle_files.readers.tables.dates import is_dated
from gridsettle_files.readers.tables.draft import Block, Column
from gridsettle_files.readers.tables.grid import Convention, distinct_cells, is_number, text_of
from gridsettle_files.readers.tables.headings import FIELD_NAMES, amount_field, is_number_field, measure_of, words_of
from gridsettle_files.readers.tables.maps import IGNORE, TableMap, folded
from gridsettle_files.readers.tables.statements import MARKETS_PRICE, REAL_TIME
from gridsettle_files.readers.tables.wide import MONTH, position_in

_Attempt = Callable[[Block, Convention, ReadOptions], object]
"""It raises what stands in the way of reading the block."""
_MOST_ROUNDS, _MOST_COLUMNS, _ROWS_SAMPLED = 12, 60, 2000
_COUNTED = ("hour", "interval", "step", "revision", "charge", "reference")
_OF_A_FACILITY = re.compile("(?:unit|generator|plant|site|asset|delivery point|location)(?: id| name)?")
_OF_ONE_FILE = ("constants", "units")
"""Such a setting may be untrue of another file with the same headings."""
_USUAL_FIELDS = (
    "participant, facility, kind, date, hour, interval, start, end, product, zone, energy_price, price, mw, "
    "schedule_energy_mw, dispatch_energy_mw, meter_energy_mw, charge and amount"
)
_VARYING = re.compile(rf"(?i)(?:[0-9\[\]?*]|(?<![a-z])(?:{MONTH})(?![a-z]))(?:[-_. ]?[0-9])*")
_USE = Advice(
    "save it in a file, and give that to --map", "save it in a file, and give that as map", "give it as the map"
)


def with_draft(cause: str, block: Block, options: ReadOptions, naming: Naming, attempt: _Attempt) -> str:
    columns = columns_of(block)
    known = {folded(column.key): column.key for column in columns}
    flat = _flat(block.map.model_dump(exclude_defaults=True))
    given = {(*path[:-1], known.get(path[-1], path[-1])) if path[1:] else path: value for path, value in flat}
    left = _answer_doubts(settings := dict(given), block, options, naming, attempt)
    notes = {path: "check this" for path, value in settings.items() if given.get(path) != value}
    proposed, unknown = left.proposal, TO_FILL_IN if left.lacks_fields else IGNORE
    listed, guessed = Settings(), Settings() if left.lacks_fields else guesses(block)
    if across := _across(columns):
        listed["with_headings",] = [across[0].key, across[-1].key]
    has_own_clock = block.titles or "hour" in block.fields  # Another file's numbered hours would be moved too.
    if any(path[0] in _OF_ONE_FILE or (has_own_clock and not path[1:]) for path in settings | proposed):
        listed["file",] = re.sub(r"\*[-_ *]*\*", "*", _VARYING.sub("*", block.sheet.file.name))
    for column in [column for column in columns if column not in across][:_MOST_COLUMNS]:
        listed[path := ("columns", column.key)] = column.name or IGNORE
        if not column.name and path not in settings:
            proposed, notes[path] = (
                {path: guessed.get(path, unknown)} | proposed,
                ", ".join(_sample(block, column)[:2])[:40],
            )
    lines = _toml(listed | proposed | settings, proposed.keys() - settings.keys(), notes)
    seen_in = f"# Drafted from {_printable(', sheet '.join(filter(None, (block.sheet.file.name, block.sheet.title))))}"
    remark = [f"# {_printable(str(left))}"] if str(left) else []
    return f"{cause}\nHere is a map for it: check it, {_USE}.{MAP_STARTS}" + "\n".join(["", seen_in, *remark, *lines])


def _answer_doubts(settings: Settings, block: Block, options: ReadOptions, naming: Naming, attempt: _Attempt) -> Doubt:
    """Adds what the file itself suggests to `settings`. Gives what is left for its user, which may be nothing."""
    for _ in range(_MOST_ROUNDS):
        try:
            written = tomllib.loads("\n".join(["[table]", *_toml(settings, set(), {})]))
            mapped = TableMap.model_validate(written["table"])
            block = replace(block, map=mapped, fields=fields_of(block.header, naming, mapped))
            attempt(block, infer_date_order([block], mapped.over(options).date_order), options)
        except Doubt as doubt:
            answer = guesses(block) if doubt.lacks_fields else doubt.answer
            new = {path: _joined(settings.get(path), value) for path, value in answer.items()}
            if settings | new == settings:
                hint = f" The usual fields are {_USUAL_FIELDS}." if doubt.lacks_fields else ""
                doubt.args = (f"Complete this map first, since the table {doubt}.{hint}",)
                return doubt
            settings |= new
        except ValueError as fault:
            return Doubt(f"With this map, the table {fault}." if isinstance(fault, Malformed) else "")
        else:
            return Doubt("")
    return Doubt("The table has more doubts: check it again with this map.")


def guesses(block: Block) -> Settings:
    """For the columns whose headings are not known: by some of their words, or failing that by their cells."""
    found, taken = Settings(), {measure_of(name) for name in (*block.fields, *block.map.constants) if name}
    across = set(_across(columns := columns_of(block)))
    for column in columns:
        is_foreign = column.states("market", "price") - {REAL_TIME, MARKETS_PRICE}
        if column.name or column in across or is_foreign or not (cells := _sample(block, column)):
            continue
        words = words_of(column.heading)[:8]
        runs = (words[start : start + size] for size in (3, 2, 1) for start in range(len(words)))
        names = [name for run in runs if (name := amount_field(" ".join(run)))]
        if all(map(is_dated, cells)):
            names = [name for name in names if name in ("start", "end", "from", "until")]
            names += [] if taken & {"date", "start"} else ["timestamp" if any(":" in c for c in cells) else "date"]
        elif all(map(is_number, cells)):
            names = ["price"] if column.may_be_price_of("energy") else [name for name in names if name != "price"]
            names += ["revision"] * ("version" in words)
            names += ["hour"] * all(cell.isdigit() and 0 < int(cell[:3]) <= 24 for cell in cells)
            names = [name for name in names if is_number_field(name) or name in _COUNTED]
        else:
            names = [name for name in names if not is_number_field(name) and name not in ("date", "hour", "type")]
        names += ["meter_energy"] * any(unit.endswith("Wh") for unit in column.states("unit") if "amount" not in taken)
        names += ["facility"] * bool("price" not in taken and _OF_A_FACILITY.fullmatch(" ".join(words)))
        names += ["charge"] * ("amount" in taken and words == ["code"])
        if name := next((name for name in names if measure_of(name) not in taken), None):
            taken.add(measure_of(name))
            found |= column.as_field(name)
    return found


def _across(columns: list[Column]) -> list[Column]:
    """Those of a wide table's hours or intervals, which a map leaves alone. One or two may be anything."""
    across = [column for column in columns if not column.name and position_in(column.heading)]
    return across if len(across) > 2 else []


def _sample(block: Block, column: Column) -> list[str]:
    return sorted(map(text_of, distinct_cells(block.rows[:_ROWS_SAMPLED], column.index)))


def _joined(old: object, new: object) -> object:
    return [*dict.fromkeys(old + new)] if isinstance(old, list) and isinstance(new, list) else new


def _flat(nested: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    for key, value in nested.items():
        yield from _flat(value, (*above, key)) if isinstance(value, dict) else [((*above, key), value)]


def _toml(settings: Settings, commented: set[tuple[str, ...]], notes: dict[tuple[str, ...], str]) -> Iterator[str]:
    for section in sorted({path[:-1] for path in settings}):
        yield from [f"[table.{'.'.join(section)}]"] if section else []
        for path, value in settings.items():
            if path[:-1] == section:
                key = _literal(path[-1]) if section else path[-1]
                line = f"{key} = {_literal(FIELD_NAMES.get(str(value), value) if section == ('columns',) else value)}"
                yield "# " * (path in commented) + line + (f"  # {_printable(notes[path])}" if notes.get(path) else "")


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)
