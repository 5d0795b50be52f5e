"""A cell becomes the value of its field, read in the style of the whole file."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import get_args

from gridsettle.vocabulary import MARKETS, PRODUCTS, DispatchReason, FacilityKind
from gridsettle_files.readers import fields
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.dates import parse_date
from gridsettle_files.readers.tables.grid import UNCALCULATED, Cell, Sheet
from gridsettle_files.readers.tables.headings import QUANTITIES, product_named, quantity_named, squeezed
from gridsettle_files.readers.tables.numbers import parse_number
from gridsettle_files.readers.tables.style import DATE_FIELDS, MONEY_MEASURES, MW_MEASURES, Style
from gridsettle_files.readers.text import require_decoded
from gridsettle_files.readers.words import FLAGS

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!|#+)")
_ADMINISTERED: dict[str, object] = {**FLAGS, "admin": True, "dsord": False, **{market: market for market in MARKETS}}


def parse_cell(name: str, cell: Cell, style: Style, sheet: Sheet) -> object:
    """The value of a cell that is not blank."""
    text = require_decoded(cell) if isinstance(cell, str) else f"{cell:f}"
    if text == UNCALCULATED:
        raise Malformed("is a formula with no saved result: open the workbook in a spreadsheet, and save it")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise Malformed(f"holds the spreadsheet error {text}")
    if name in DATE_FIELDS:
        day = parse_date(text, style.date_order, sheet.day_zero)
        return (fields.check_day(day) if name == "date" else day).isoformat()
    measure = name.partition("_")[0]
    if measure not in MONEY_MEASURES and measure not in MW_MEASURES:
        return _WORDS[name](text)
    number = (
        cell
        if isinstance(cell, Decimal)
        else parse_number(text, style.decimal_mark, "MW" if measure in MW_MEASURES else "$")
    )
    check = (
        fields.check_mw
        if measure in MW_MEASURES
        else fields.check_price
        if measure == "price"
        else fields.check_dollars
    )
    # One spelling for each value, so that rows which agree are seen to.
    return f"{Decimal(check(f'{number:f}')).normalize() + 0:f}"


def _name(text: str) -> object:
    """Names that look the same are the same, however their accents and spaces are stored."""
    return fields.check_name(unicodedata.normalize("NFC", text).replace("\xa0", " "))


def _whole_number(text: str) -> int:
    found = re.fullmatch(r"'?\+?(?:HE ?)?([0-9]{1,18})(?:[.,]0{1,2})?", text, re.IGNORECASE)
    if not found:
        raise Malformed(f"should be a whole number (got {quoted(text)})")
    return int(found[1])


def _revision(text: str) -> int:
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}([,. \xa0\u202f][0-9]{3})+", text)
    return _whole_number(re.sub("[^0-9]", "", text) if grouped else text)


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
    "hour": lambda text: fields.check_hour(_whole_number(text)),
    "interval": lambda text: fields.check_interval(_whole_number(text)),
    "step": _whole_number,
    "revision": _revision,
    "product": _one_of(product_named, f"one of {', '.join(PRODUCTS)}"),
    "type": _one_of(quantity_named, f"one of {', '.join(QUANTITIES)}"),
    "kind": _listed(get_args(FacilityKind)),
    "reason": _listed(get_args(DispatchReason)),
    "energy_limited": _spelt(FLAGS, "yes or no"),
    "administered": _spelt(_ADMINISTERED, "yes, no, energy or reserve"),
}
