"""A cell becomes the value of its field, read in the style of the whole file."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from typing import get_args

from gridsettle.market.vocabulary import MARKETS, PRODUCTS, DispatchReason, FacilityKind
from gridsettle_files.advice import Advice
from gridsettle_files.readers import fields
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.tables.convention import Ambiguous
from gridsettle_files.readers.tables.dates import parse_date
from gridsettle_files.readers.tables.draft import Unit
from gridsettle_files.readers.tables.grid import Cell, Sheet, require_value
from gridsettle_files.readers.tables.headings import (
    QUANTITIES,
    is_money,
    measure_of,
    product_named,
    quantity_named,
    squeezed,
)
from gridsettle_files.readers.tables.numbers import parse_number, whole_number, without_residue
from gridsettle_files.readers.tables.style import DATE_FIELDS, Style

_CHECKS = {"price": fields.check_price, "amount": fields.check_dollars}
_THOUSANDTH, _BEYOND_ANY_MW = Decimal("0.001"), 10**12
_ADMINISTERED: dict[str, object] = {**FLAGS, "admin": True, "dsord": False, **{market: market for market in MARKETS}}


def parse_cell(name: str, cell: Cell, style: Style, sheet: Sheet, unit: Unit | None = None) -> object:
    """The value of a cell that is not blank."""
    require_value(cell)
    text = cell if isinstance(cell, str) else f"{cell:f}"
    if name in DATE_FIELDS:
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
