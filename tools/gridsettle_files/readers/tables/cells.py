"""A cell becomes the value of its field, read in the style of dates and numbers that all the file's cells show."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple, get_args

from gridsettle.market.vocabulary import MARKETS, PRODUCTS, DispatchReason, FacilityKind
from gridsettle_files.advice import Advice
from gridsettle_files.readers import fields
from gridsettle_files.readers.base import Ambiguous, Malformed, ReadOptions, quoted
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.tables.dates import date_part, order_proved_by, parse_date
from gridsettle_files.readers.tables.draft import Block, Table, Unit
from gridsettle_files.readers.tables.grid import Cell, Convention, Sheet, distinct_cells, require_value
from gridsettle_files.readers.tables.headings import (
    MONEY_MEASURES,
    MW_MEASURES,
    QUANTITIES,
    TIMES,
    is_money,
    measure_of,
    product_named,
    quantity_named,
    squeezed,
)
from gridsettle_files.readers.tables.numbers import mark_proved_by, parse_number, whole_number, without_residue

_CHECKS = {"price": fields.check_price, "amount": fields.check_dollars}
_THOUSANDTH, _BEYOND_ANY_MW = Decimal("0.001"), 10**12
_ADMINISTERED: dict[str, object] = {**FLAGS, "admin": True, "dsord": False, **{market: market for market in MARKETS}}
_DATE_FIELDS = ("date", "from", "until")


class Style(NamedTuple):
    date_order: Convention
    decimal_mark: Convention
    round_energy: bool = False


def infer_date_order(blocks: Iterable[Block], stated: str | None) -> Convention:
    dates = {
        cell
        for block in blocks
        for index, name in enumerate(block.fields)
        if name in (*_DATE_FIELDS, *TIMES)
        for cell in distinct_cells(block.rows, index)
        if isinstance(cell, str) and not cell[:4].isdigit()
    }
    return _settle(Counter(filter(None, map(order_proved_by, set(map(date_part, dates))))), stated)


def infer_decimal_mark(tables: list[Table], stated: str | None) -> Convention:
    money, mw = _columns(tables, MONEY_MEASURES), _columns(tables, MW_MEASURES)
    proved = {text: mark_proved_by(text) for text in set[str]().union(*money, *mw)}
    proofs = Counter(filter(None, proved.values()))
    if stated:
        return _settle(proofs, stated)
    doubtful = "".join(text for text, mark in proved.items() if mark is None)
    # 1,234 between semicolons is nearly always a decimal, and so is 1.234 anywhere else.
    usual, other = (",", ".") if tables and tables[0].draft.sheet.separator == ";" else (".", ",")
    if not proofs and usual == "." and (any(map(_has_third_decimal, money)) or any(map(_pads_some, money + mw))):
        return Convention(".", True)
    mark = _settle(proofs, None, None if other in doubtful else usual)
    return mark._replace(certain=False) if mark.choice == other and usual in doubtful else mark


def _columns(tables: list[Table], measures: Collection[str]) -> list[set[str]]:
    """The distinct texts of each such column."""
    return [
        {cell for cell in table.distinct(name) if isinstance(cell, str)}
        for table in tables
        for name in table.columns
        if measure_of(name) in measures
    ]


def _has_third_decimal(column: set[str]) -> bool:
    """Money has none, so 1,028 groups thousands."""
    return any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2},[0-9]{2}[1-9]", text) for text in column)


def _pads_some(column: set[str]) -> bool:
    """A column that writes 500, not 500,000, would not write 1,2 as 1,200: so that groups thousands."""
    has_whole = any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2}", text) for text in column)
    return has_whole and any(re.fullmatch(r"-?\$?[1-9][0-9]{0,2},[0-9]{2}0", text) for text in column)


def options_of_file(blocks: Iterable[Block], options: ReadOptions) -> ReadOptions:
    """How dates and numbers are written is worked out for a whole file, so a map says that for all its tables."""
    for block in blocks:
        options = replace(block.map.over(options), time_zone=options.time_zone, timestamps=options.timestamps)
    return options


def _settle(proofs: Counter[str], stated: str | None, usual: str | None = None) -> Convention:
    """`proofs` counts the distinct values that fit one convention alone.

    An option holds for all the files of a run, so it gives way in a file that clearly follows the other convention.
    One value is not enough for that: it may be a typing error.
    """
    if stated and not (len(proofs) == 1 and proofs.total() > 1):
        return Convention(stated, True)
    if proofs:
        return Convention(max(sorted(proofs), key=proofs.__getitem__), len(proofs) == 1)
    return Convention(usual, usual is not None)


def parse_cell(name: str, cell: Cell, style: Style, sheet: Sheet, unit: Unit | None = None) -> object:
    """The value of a cell that is not blank."""
    require_value(cell)
    text = cell if isinstance(cell, str) else f"{cell:f}"
    if name in _DATE_FIELDS:
        day = parse_date(text, style.date_order, sheet.day_zero)
        return (fields.check_day(day) if name == "date" else day).isoformat()
    if name in _WORDS:
        return _WORDS[name](text)
    check = _CHECKS.get(measure_of(name), fields.check_mw)
    suffix = "$" if is_money(name) else unit.name.upper() if unit else "MW"
    number = cell if isinstance(cell, Decimal) else parse_number(text, style.decimal_mark, suffix.partition("/")[0])
    if unit and unit.factor != 1:
        number = without_residue(number * unit.factor).normalize()
        if check is fields.check_mw:
            number = _whole_thousandths(number, f"{text} {unit.name}", style.round_energy)
    # One spelling for each value, so that rows which agree are seen to.
    return f"{Decimal(check(f'{number:f}')).normalize() + 0:f}"


def _whole_thousandths(mw: Decimal, given: str, may_round: bool) -> Decimal:
    if abs(mw) >= _BEYOND_ANY_MW or mw == (rounded := mw.quantize(_THOUSANDTH, ROUND_HALF_UP)):
        return mw
    if not may_round:
        advice = Advice("give --round-energy", "give round_energy=True", "use `gridsettle send --round-energy`")
        raise Ambiguous(f"{given} is {mw:f} MW, and MW have at most 3 decimals", advice)
    return rounded


def _name(text: str) -> object:
    """Names that look the same are the same, however their accents and spaces are stored."""
    return fields.check_name(unicodedata.normalize("NFC", text).replace("\xa0", " "))


def _revision(text: str) -> int:
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}([,. \xa0\u202f][0-9]{3})+", text)
    return whole_number(re.sub("[^0-9]", "", text) if grouped else text)


def _one_of(find: Callable[[str], object], expected: str) -> Callable[[str], object]:
    def parse(text: str) -> object:
        if (value := find(text[:80])) is None:
            raise Malformed(f"should be {expected} (got {quoted(text)})")
        return value

    return parse


def _spelt(meanings: Mapping[str, object], expected: str) -> Callable[[str], object]:
    return _one_of(lambda text: None if text.startswith("-") else meanings.get(squeezed(text)), expected)


def _listed(words: tuple[str, ...]) -> Callable[[str], object]:
    return _spelt({squeezed(word): word for word in words}, f"one of {', '.join(words)}")


_WORDS: dict[str, Callable[[str], object]] = {
    "participant": _name,
    "facility": _name,
    "zone": lambda text: _name(fields.zone_named(text)),
    "hour": lambda text: fields.check_hour(whole_number(text)),
    "interval": lambda text: fields.check_interval(whole_number(text)),
    "step": whole_number,
    "revision": _revision,
    "retracted": _spelt(FLAGS, "yes or no"),
    "product": _one_of(product_named, f"one of {', '.join(PRODUCTS)}"),
    "type": _one_of(quantity_named, f"one of {', '.join(QUANTITIES)}"),
    "kind": _listed(get_args(FacilityKind)),
    "reason": _listed(get_args(DispatchReason)),
    "energy_limited": _spelt(FLAGS, "yes or no"),
    "administered": _spelt(_ADMINISTERED, "yes, no, energy or reserve"),
}
