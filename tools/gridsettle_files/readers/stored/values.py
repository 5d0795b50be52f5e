"""A typed value as a cell, the same whatever stored it.

A number is a `Decimal`. Dates, times and booleans are text, spelled as a CSV file may spell them. A value that cannot
be read becomes words that say why, so it is a fault of its own cell, and only in a column that is read.
"""

import datetime as dt
import math
import struct
from decimal import Context, Decimal
from functools import lru_cache
from numbers import Integral

from gridsettle_files.readers.tables.grid import Cell, trimmed
from gridsettle_files.readers.tables.numbers import as_shown

_EXACT = Context(prec=1000)
_NARROW_FLOATS = {16: ("e", 2), 32: ("f", 16_384)}
"""By bits: the code in `struct`, and the size from which neighbouring floats are over a thousandth apart."""


def cell_of(value: object, float_bits: int = 64) -> Cell:
    match value:
        case str():
            return trimmed(value)
        case None:
            return ""
        case float():
            return float_cell(value, float_bits)
        case bool():
            return "true" if value else "false"
        case int() | Integral():
            return Decimal(int(value))
        case Decimal():
            return _EXACT.normalize(value) if value.is_finite() else "" if value.is_nan() else str(value)
        case dt.datetime():
            return value.isoformat(" ")
        case dt.date():
            return value.isoformat()
        case dt.time():
            return value.isoformat("auto" if value.second or value.microsecond else "minutes")
        case dt.timedelta():
            return clock(value)
        case bytes():
            return _binary_cell(value)
    return unreadable(type(value).__name__)


def unreadable(kind: str) -> str:
    return f"<{kind}: not a number, date or text>"


@lru_cache(maxsize=1 << 16)
def float_cell(value: float, bits: int = 64) -> Cell:
    """The shortest decimal that would be stored as this float: what its writer meant by it."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(float(value))
    if bits not in _NARROW_FLOATS:
        return as_shown(Decimal(repr(float(value) + 0.0)))  # adding zero drops the sign of -0.0
    code, too_coarse = _NARROW_FLOATS[bits]
    if abs(value) >= too_coarse:
        return f"<about {value:.6g}: float{bits} loses its decimals; use float64>"
    spellings = (f"{value + 0.0:.{digits}g}" for digits in range(1, 18))
    return as_shown(Decimal(next(text for text in spellings if _stored_as(code, text) == value)))


@lru_cache(maxsize=1 << 16)
def stored_number(digits: str) -> Decimal:
    """A float that a workbook's XML spells out."""
    return as_shown(Decimal(digits))


def clock(span: dt.timedelta) -> str:
    """A time of day or a duration. A whole day is 24:00."""
    minutes, rest = divmod(abs(span), dt.timedelta(minutes=1))
    seconds = f":{rest.seconds:02}" + (f".{rest.microseconds:06}" if rest.microseconds else "") if rest else ""
    return f"{'-' if span.days < 0 else ''}{minutes // 60:02}:{minutes % 60:02}{seconds}"


def _stored_as(code: str, text: str) -> float:
    return float(struct.unpack(code, struct.pack(code, float(text)))[0])


def _binary_cell(value: bytes) -> str:
    """Impala and old Spark store text as plain bytes."""
    try:
        text = trimmed(value.decode())
    except UnicodeDecodeError:
        return unreadable("bytes")
    return text if text.isprintable() else unreadable("bytes")
