"""Numbers as people and spreadsheets write them. None passes through a binary float."""

import re
from decimal import ROUND_HALF_UP, Context, Decimal

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Ambiguous, Malformed, quoted
from gridsettle_files.readers.tables.grid import Cell, Convention, text_of

_SPREADSHEET = Context(prec=15, rounding=ROUND_HALF_UP)
_FEW_DECIMALS, _RESIDUE, _RESIDUE_BELOW = Decimal("0.000001"), Decimal("1e-10"), 10**6
_PLAIN = re.compile(r"-?[0-9]{1,9}\.[0-9]{1,2}")
_ACCOUNTING_ZERO = re.compile(r"\$ *[-\u2013\u2014] *|[-\u2013\u2014] +\$")
_SPACE = "[ \xa0\u2009\u202f'\u2019]"
_DRESSED = re.compile(
    r"(?P<before>[-+(]?) ?(?:(?:CAD|CA|C)?\$|CAD)? ?(?P<between>[-(]?) ?"
    rf"(?P<digits>[.,]?[0-9](?:(?:[0-9.,]|{_SPACE})*[0-9.,])?)(?P<exponent>E[-+]?[0-9]{{1,2}})?"
    r" ?(?P<unit>\$|CAD|[KM]WH?)? ?(?P<after>[-)]?)"
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_FORMS = {
    mark: re.compile(rf"([0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{group}]|{_SPACE})[0-9]{{3}})+)(?:[{mark}]([0-9]*))?")
    for mark, group in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}


def as_shown(number: Decimal) -> Decimal:
    """A spreadsheet stores 0.3 as 0.29999999999999999, and shows 15 digits: those are what its user typed."""
    if not number.is_finite() or abs(number.adjusted()) > 400:
        raise ValueError(f"{number} is not a number that a cell can hold")
    return Decimal(f"{_SPREADSHEET.normalize(without_residue(number)):f}")  # As text, 100 and not 1E+2.


def without_residue(number: Decimal) -> Decimal:
    """In binary, 30.25 - 30.15 is 0.10000000000000142. Nobody types so many digits, so near to so few."""
    if abs(number) >= _RESIDUE_BELOW or not (residue := abs(number - number.quantize(_FEW_DECIMALS))):
        return number
    return number.quantize(_FEW_DECIMALS) if residue < _RESIDUE else number


def whole_number(cell: Cell) -> int:
    found = re.fullmatch(r"'?\+?(?:H[EB] ?)?([0-9]{1,18})(?:[.,]0{1,2})?", text := text_of(cell), re.IGNORECASE)
    if not found:
        raise Malformed(f"should be a whole number (got {quoted(text)})")
    return int(found[1])


def mark_proved_by(text: str) -> str | None:
    if _PLAIN.fullmatch(text):
        return "."
    found = _undressed(text)
    readings = _readings(found) if found else {}
    return next(iter(readings)) if len(readings) == 1 else None


def parse_number(text: str, mark: Convention, unit: str = "") -> Decimal:
    if mark.choice == "." and _PLAIN.fullmatch(text):
        return Decimal(text)
    if unit == "$" and _ACCOUNTING_ZERO.fullmatch(" ".join(text.split())):
        return Decimal(0)
    found = _undressed(text)
    readings = _readings(found) if found and (found["unit"] or unit).replace("CAD", "$") == unit else {}
    if not readings:
        raise Malformed(f"should be a number (got {quoted(text)})")
    if len(readings) == 1:
        [(proved, number)] = readings.items()
        if mark.choice in (proved, None):
            return number
        usual = _MARK_NAMES[mark.choice or "."]
        raise Malformed(
            f"has a decimal {_MARK_NAMES[proved]}, but the file is read with a {usual} (got {quoted(text)})"
        )
    if readings["."] != readings[","] and not mark.certain:
        why = "the file has numbers of both kinds" if mark.choice else "no other number in the file settles it"
        cause = f"{quoted(text)} may be {readings['.']} or {readings[',']}, and {why}"
        marks = "give --decimal-mark . or --decimal-mark ,", 'give decimal_mark="." or ","', "choose the decimal mark"
        raise Ambiguous(cause, Advice(*marks))
    return readings[mark.choice or "."]


def _undressed(text: str) -> re.Match[str] | None:
    plain = re.sub("[\u2212\u2013\u2011]", "-", " ".join(text.split())).upper().removeprefix("'")
    return _DRESSED.fullmatch(plain) if len(text) <= 60 else None


def _readings(found: re.Match[str]) -> dict[str, Decimal]:
    """The value under each decimal mark that fits."""
    sign = _SIGNS.get(found["before"] + found["between"] + found["after"])
    readings = {}
    for mark, form in _FORMS.items():
        if sign is not None and (parts := form.fullmatch(found["digits"])):
            whole, fraction = re.sub("[^0-9]", "", parts[1]), parts[2] or ""
            number = Decimal(f"{sign}{whole or 0}.{fraction}{found['exponent'] or ''}")
            printed_from_float = len(number.as_tuple().digits) in (16, 17)
            readings[mark] = as_shown(number) if printed_from_float else without_residue(number)
    return readings
