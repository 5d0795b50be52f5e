"""Reads what people type into a form. What is not understood is passed on, for the command's own check to name."""

import datetime as dt
import re
from contextlib import suppress

from gridsettle.market.market_time import EST
from gridsettle.messages.parsing import decode_exactly

_NUMBER = re.compile(r"(?P<sign>-?)\$?\s*(?P<digits>(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]*)(?:\.[0-9]*)?)")
_BETWEEN_STEPS = re.compile(r";|,(?![0-9]{3}\b)")


class Unreadable(ValueError):
    """The text is the sentence to show beside the field."""


def amount(text: str) -> str:
    """Takes 1,500.00 and $100. A comma anywhere else may be a decimal comma, so it is refused and not guessed at."""
    found = _NUMBER.fullmatch(text.strip())
    if not found or not found["digits"].strip("."):
        raise Unreadable("Should be a number like 1,500.00, with a point before the cents.")
    return found["sign"] + found["digits"].replace(",", "")


def amount_or_as_typed(text: str) -> str:
    with suppress(Unreadable):
        return amount(text)
    return text


def whole(text: str) -> object:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else text


def instant(text: str) -> str:
    with suppress(ValueError):
        typed = dt.datetime.fromisoformat(text)
        return typed.replace(tzinfo=typed.tzinfo or EST).isoformat()
    return text


def hour(text: str) -> dict[str, object]:
    day, _, number = text.partition(" hour ")
    return {"date": day, "hour": whole(number)}


def yes_or_no(text: str) -> object:
    return {"yes": True, "no": False}.get(text, text)


def paragraphs(text: str) -> str:
    return text.replace("\r\n", "\n")


def json(text: str) -> object:
    try:
        return decode_exactly(text)
    except (ValueError, ArithmeticError, RecursionError):
        raise Unreadable("Should be JSON.") from None


def names(text: str) -> list[str]:
    return [line for _, line in _lines(text)]


def bids(text: str) -> list[dict[str, object]]:
    found = []
    for number, line in _lines(text):
        when, _, steps = line.partition(":")
        try:
            pairs = [[amount(part) for part in step.split()] for step in _BETWEEN_STEPS.split(steps)]
        except Unreadable:
            pairs = []
        if {len(pair) for pair in pairs} != {2}:
            raise Unreadable(f"Line {number} should be like “2019-04-12 hour 17: 200 10, 50 30”.")
        found.append(hour(when.strip()) | {"pairs": pairs})
    return found


def shares(text: str) -> dict[str, str]:
    weights = {}
    for number, line in _lines(text):
        name, _, weight = (part.strip() for part in line.rpartition(":"))
        if name in weights:
            raise Unreadable(f"Line {number} names {name} again.")
        with suppress(Unreadable):
            weights[name] = amount(weight)
        if not name or name not in weights:
            raise Unreadable(f"Line {number} should be a name, a colon and a weight, like “North Power: 2.5”.")
    return weights


def _lines(text: str) -> list[tuple[int, str]]:
    return [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
