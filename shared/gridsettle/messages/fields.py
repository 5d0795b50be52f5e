"""The field types of incoming messages, and their faults in plain words."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    GetPydanticSchema,
    ModelWrapValidatorHandler,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails, core_schema

from gridsettle.market.market_time import EST, hour_number, slot_number, slot_parts
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.schema_keywords import (
    NO_CONTROL_CHARACTER,
    NOT_BLANK,
    InSchema,
    date_in,
    exact_number,
    instant_in,
)

_QUICK, _EXACT = "[as written]", "[exactly]"
_MOST_FAULTS_TOLD = 5
_DEEPEST_ENTRY = 3
"""As in `mw`, then a facility, then a product."""
_YEARS = range(1900, 9000)
LONGEST_NAME = 200


class Digits(NamedTuple):
    """The most that a number may have."""

    after_point: int
    before_point: int
    signed: bool

    @property
    def plain_pattern(self) -> str:
        return rf"^{'-?' if self.signed else ''}[0-9]{{1,{self.before_point}}}(\.[0-9]{{1,{self.after_point}}})?$"


PRICE_DIGITS, MW_DIGITS = Digits(2, 6, signed=True), Digits(3, 6, signed=False)


def _exact(places: int, digits: int, signed: bool) -> Callable[[object], Decimal]:
    """A check that a number has at most so many digits before and after its point."""
    unit, limit = Decimal(1).scaleb(-places), 10**digits

    def check(value: object) -> Decimal:
        if isinstance(value, float):
            raise ValueError("a binary float is not exact: give a decimal string")
        if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
            raise ValueError("should be a decimal number")
        try:
            number = Decimal(value)
        except InvalidOperation:
            raise ValueError("should be a decimal number") from None
        if not number.is_finite() or (isinstance(value, str) and ("_" in value or not value.isascii())):
            raise ValueError("should be a decimal number")
        if number.copy_abs() >= limit:
            raise ValueError(f"should be less than {limit:,} in size")
        if number < 0 and not signed:
            raise ValueError("should not be negative")
        if (rounded := number.quantize(unit)) != number:
            raise ValueError(f"should have at most {places} decimals")
        return rounded if rounded else rounded.copy_abs()

    return check


def _decimal_text(digits: Digits) -> GetPydanticSchema:
    """Plain decimal text passes by pattern alone, which is quick. Any other spelling is checked and rewritten."""
    check = _exact(*digits)
    schema = core_schema.union_schema(
        [
            (core_schema.str_schema(pattern=digits.plain_pattern, strict=True), _QUICK),
            (core_schema.no_info_plain_validator_function(lambda value: f"{check(value):f}"), _EXACT),
        ],
        mode="left_to_right",
    )
    return GetPydanticSchema(lambda _source, _handler: schema, lambda *_: exact_number(*digits))


def _number_schema(places: int, digits: int, signed: bool) -> WithJsonSchema:
    return WithJsonSchema(exact_number(places, digits, signed))


def _instant(value: object) -> dt.datetime:
    try:
        instant = dt.datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        instant = None
    if not isinstance(instant, dt.datetime) or instant.tzinfo is None:
        raise ValueError("should be an ISO 8601 time with an offset, like 2019-04-13T08:05:00-05:00")
    # As written, since converting could overflow, and then in EST, which is how every later reader gets it.
    return _in_a_plausible_year(_in_a_plausible_year(instant).astimezone(EST))


def _in_a_plausible_year(instant: dt.datetime) -> dt.datetime:
    """With a margin, so that the intervals around it have plausible dates too."""
    if instant.year not in _YEARS[1:-1]:
        raise ValueError(f"the year {instant.year} is out of range{' in market time' if instant.tzinfo is EST else ''}")
    return instant


def _written_as_a_date(value: object) -> object:
    """Pydantic would also take seconds since 1970, or midnight in some other time zone."""
    if type(value) is dt.date or (
        isinstance(value, str) and len(value) == len("2019-04-13") and value[4] == value[7] == "-"
    ):
        return value
    raise ValueError("should be a date, like 2019-04-13")


def _plausible(day: dt.date) -> dt.date:
    if day.year not in _YEARS:
        raise ValueError(f"the year {day.year} is out of range")
    return day


def _says_something(text: str) -> str:
    if not text.strip():
        raise ValueError("should not be blank")
    return text


def _in_market_order(markets: tuple[Market, ...]) -> tuple[Market, ...]:
    return tuple(market for market in MARKETS if market in markets)


Name = Annotated[
    str,
    StringConstraints(strict=True, min_length=1, max_length=LONGEST_NAME, pattern=r"^[^\x00-\x1f\x7f]*$"),
    InSchema(NO_CONTROL_CHARACTER),
]
Text = Annotated[str, StringConstraints(strict=True, max_length=10_000)]
Words = Annotated[Text, AfterValidator(_says_something), InSchema(NOT_BLANK)]
Hour = Annotated[int, Field(strict=True, ge=1, le=24)]
Interval = Annotated[int, Field(strict=True, ge=1, le=12)]
Flag = Annotated[bool, Field(strict=True)]
WRITTEN_AS_A_DATE = BeforeValidator(_written_as_a_date)
AnyDay = Annotated[dt.date, WRITTEN_AS_A_DATE, InSchema(date_in(range(1, 10_000)))]
Day = Annotated[AnyDay, AfterValidator(_plausible), InSchema(date_in(_YEARS))]
Instant = Annotated[dt.datetime, BeforeValidator(_instant), InSchema(instant_in(_YEARS[1:-1]))]
MarketTime = Annotated[dt.datetime, AfterValidator(lambda instant: instant.astimezone(EST))]
"""A time that is published. One that was stored comes back in UTC, and must read the same as one that was not."""
Markets = Annotated[tuple[Market, ...], Field(min_length=1), AfterValidator(_in_market_order)]
Price = Annotated[str, _decimal_text(PRICE_DIGITS)]
Mw = Annotated[str, _decimal_text(MW_DIGITS)]
Dollars = Annotated[Decimal, BeforeValidator(_exact(2, 13, signed=False)), _number_schema(2, 13, signed=False)]
SignedDollars = Annotated[Decimal, BeforeValidator(_exact(2, 13, signed=True)), _number_schema(2, 13, signed=True)]
Ratio = Annotated[Decimal, BeforeValidator(_exact(6, 13, signed=True)), _number_schema(6, 13, signed=True)]


def without_nulls(fields: dict[str, Any], levels: int = _DEEPEST_ENTRY) -> dict[str, Any]:
    """A null in a list stays, since the others would take its place."""
    return {
        name: without_nulls(value, levels - 1) if isinstance(value, dict) and levels > 1 else value
        for name, value in fields.items()
        if value is not None
    }


class Strict(BaseModel, extra="forbid"):
    """A misspelt field is an error: ignoring it would settle something other than what was meant."""

    @model_validator(mode="wrap")
    @classmethod
    def _a_null_is_not_given(cls, given: object, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Only a message that fails is searched for nulls, so that the others cost no more."""
        try:
            return validate(given)
        except ValidationError:
            if not isinstance(given, dict):
                raise
            return validate(cls._without_nulls(given))

    @classmethod
    def _without_nulls(cls, given: dict[str, Any]) -> dict[str, Any]:
        return without_nulls(given)


class DispatchHour(Strict):
    date: Day
    hour: Hour

    @property
    def number(self) -> HourNumber:
        return hour_number(self.date, self.hour)


class Slot(Strict):
    date: Day
    hour: Hour
    interval: Interval

    @property
    def number(self) -> SlotNumber:
        return slot_number(self.date, self.hour, self.interval)

    @classmethod
    def numbered(cls, slot: SlotNumber) -> Self:
        day, hour, interval = slot_parts(slot)
        return cls(date=day, hour=hour, interval=interval)


class BrokenRule(ValueError):
    """A rule about several fields. `field` is the one to mend, if any. The identifiers go in the template's braces."""

    def __init__(self, field: str, template: str, *identifiers: str) -> None:
        super().__init__(template.format(*identifiers))
        self.field, self.template, self.identifiers = field, template, identifiers


def describe_errors(error: ValidationError) -> str:
    """Each fault as "field: cause"."""
    faults = [f"{place}: {cause}" if place else cause for place, cause in places_and_causes(error)]
    more = len(faults) - _MOST_FAULTS_TOLD
    return "; ".join(faults[:_MOST_FAULTS_TOLD]) + (f"; and {more} more" if more > 0 else "")


def places_and_causes(error: ValidationError, spell: Callable[[str], str] = str) -> list[tuple[str, str]]:
    """A place is a field's dotted path. It is empty for a fault of the whole message. `spell` words an identifier."""
    return [_describe(fault, spell) for fault in error.errors(include_url=False) if _QUICK not in fault["loc"]]


def _describe(fault: ErrorDetails, spell: Callable[[str], str]) -> tuple[str, str]:
    place = ".".join(str(part)[:60] for part in fault["loc"] if not str(part).endswith("]"))
    if isinstance(rule := fault.get("ctx", {}).get("error"), BrokenRule):
        return place or rule.field, rule.template.format(*map(spell, rule.identifiers))
    known = {
        "missing": "is missing",
        "extra_forbidden": "is not a known field",
        "string_pattern_mismatch": "holds a character that is not allowed",
    }
    cause = known.get(fault["type"]) or fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given: Any = fault["input"]
    if fault["type"] not in known and isinstance(given, str | int | Decimal):
        cause += f" (got {str(given)[:40]!r})" if isinstance(given, str) else f" (got {str(given)[:40]})"
    return place, cause
