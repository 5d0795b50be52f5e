"""Decodes the numerous facts straight into structs, where they are written in the plainest way.

It refuses nothing: whatever it does not take goes to Pydantic, which is the public schema and words every fault. Each
struct has the fields of the model of the same type, and a property test holds the two to the same verdict and value.
"""

import datetime as dt
import re
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle.market.money import scaled
from gridsettle.market.vocabulary import DispatchReason, Product
from gridsettle.messages import facts
from gridsettle.messages.catalog import type_of
from gridsettle.messages.fields import LONGEST_NAME, MW_DIGITS, PRICE_DIGITS, Digits
from gridsettle.messages.parsing import MOST_BYTES, decode_exactly, may_repeat_a_key

_Name = Annotated[str, Meta(min_length=1, max_length=LONGEST_NAME)]
_BACKSLASH, _DELETE = b"\\\x7f"
_MOST_NUMBERS_KEPT = 1 << 15


class WholeUnits(dict[str, int]):
    """Gives plain decimal text in cents or kW, and raises `ValueError` for any other. Most numbers come again."""

    def __init__(self, digits: Digits) -> None:
        self._is_plain, self._places = re.compile(digits.plain_pattern).fullmatch, digits.after_point

    def __missing__(self, text: str) -> int:
        if not self._is_plain(text):
            raise ValueError(f"{text} is not plain decimal text")
        units = scaled(text, self._places)
        if len(self) < _MOST_NUMBERS_KEPT:
            self[text] = units
        return units


CENTS, KW = WholeUnits(PRICE_DIGITS), WholeUnits(MW_DIGITS)
"""The structs take any text for a number, since it is checked as it is looked up here."""


class _Fact(msgspec.Struct, kw_only=True, tag_field="type", forbid_unknown_fields=True, omit_defaults=True, gc=False):
    participant: _Name
    date: dt.date
    hour: Annotated[int, Meta(ge=1, le=HOURS_PER_DAY)]
    version: Literal[1] = 1
    revision: Annotated[int, Meta(ge=0, le=facts.REVISION_LIMIT - 1)] = 0
    retracted: bool = False


class Offer(_Fact, tag=type_of(facts.OfferSubmitted)):
    facility: _Name
    pairs: list[tuple[str, str]]
    product: Product = "energy"


class Quantities(_Fact):
    interval: Annotated[int, Meta(ge=1, le=INTERVALS_PER_HOUR)]
    mw: Annotated[dict[_Name, dict[Product, str]], Meta(max_length=facts.MOST_FACILITIES)]


class Schedule(Quantities, tag=type_of(facts.ScheduleIssued)):
    pass


class Dispatch(Quantities, tag=type_of(facts.DispatchIssued)):
    reasons: dict[_Name, DispatchReason] | None = None


class Meter(Quantities, tag=type_of(facts.MeterRead)):
    pass


PlainFact = Offer | Schedule | Dispatch | Meter
_decode, _encode = msgspec.json.Decoder(PlainFact).decode, msgspec.json.Encoder().encode


def plain_fact(value: bytes) -> PlainFact | None:
    """None for any other record, whether or not it is valid."""
    # No name may hold a control character. JSON needs an escape for each of them but one.
    if len(value) > MOST_BYTES or _BACKSLASH in value or _DELETE in value:
        return None
    try:
        fact: PlainFact = _decode(value)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None
    if not facts.FIRST_DAY <= fact.date <= facts.LAST_DAY:
        return None
    if len(again := _encode(fact)) == len(value) or not may_repeat_a_key(value, again):
        return fact
    # A default that is spelt out is dropped in encoding too, and only a reading without types tells the two apart.
    return None if may_repeat_a_key(value, _encode(decode_exactly(value))) else fact
