"""The messages' terms and figures, as people read them."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from gridsettle import wording
from gridsettle.documents.statement_files import CHARGE_NAMES
from gridsettle.market_time import EST, start_of
from gridsettle.messages.fields import Slot
from gridsettle.numbering import SlotNumber
from gridsettle.wording import counted, plain

_WORDS = {
    **CHARGE_NAMES,
    "copy_forward": "Copied forward",
    "copy_back": "Copied back",
    "market": "Market",
    "average": "Average of like days",
    "market_software": "Market software",
    "no_prices": "No prices yet",
    "unpriced": "No price yet",
    "overdue": "Prices overdue",
    "cmsc": "CMSC",
    "10S": "10S reserve",
    "10N": "10N reserve",
    "30R": "30R reserve",
    "admin-pricing": "Admin pricing",
}


def words(term: object) -> str:
    text = str(term or "")
    return _WORDS.get(text) or text[:1].upper() + text[1:].replace("_", " ").replace("-", " ")


def money(amount: Decimal | None) -> str:
    return "" if amount is None else wording.money(amount).replace("-", "\N{MINUS SIGN}")


def signed(amount: Decimal) -> str:
    return f"+{money(amount)}" if amount > 0 else money(amount)


def instant(when: dt.datetime | None) -> str:
    return f"{when.astimezone(EST):%Y-%m-%d %H:%M:%S}" if when else ""


def slot(when: Slot | None) -> str:
    return f"{when.date} hour {when.hour}, interval {when.interval}" if when else ""


def hour(number: int | None) -> str:
    """An hour of the day, with the time at which it starts."""
    return f"{number} ({number - 1:02}:00)" if number else ""


def time_of(number: SlotNumber) -> str:
    """When an interval starts."""
    return f"{start_of(number):%H:%M}"


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each for each in (words, money, signed, instant, slot, time_of, counted, plain, hour)
} | {"number": "{:,}".format}
