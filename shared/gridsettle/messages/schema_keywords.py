r"""What the fields' checks in Python demand, said in JSON Schema. A test holds the two together.

The patterns must mean the same in every validator. So they avoid `\d`, `\s` and looking ahead, and they do not rely
on `$`, which in Python also matches before a last line feed.
"""

from dataclasses import dataclass
from typing import Any

from pydantic import GetJsonSchemaHandler
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import CoreSchema, core_schema

Keywords = dict[str, Any]


@dataclass(frozen=True, eq=False)
class InSchema:
    """An annotation that adds keywords to the schema of a field that comes in."""

    keywords: Keywords

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Keywords:
        return handler(schema) | (self.keywords if handler.mode == "validation" else {})


NULL: Keywords = {"type": "null"}


class AllowingNulls(GenerateJsonSchema):
    """In a message that comes in, a null counts as not given. So it may stand wherever nothing need be."""

    def model_schema(self, schema: core_schema.ModelSchema) -> Keywords:
        found = super().model_schema(schema)
        if self.mode == "validation":
            for name in found["properties"].keys() - {"type", *found.get("required", ())}:
                found["properties"][name] = _or_null(found["properties"][name])
            found["additionalProperties"] = NULL
        return found

    def dict_schema(self, schema: core_schema.DictSchema) -> Keywords:
        found = super().dict_schema(schema)
        if self.mode != "validation":
            return found
        if by_pattern := found.get("patternProperties"):
            return found | {"patternProperties": {pattern: _or_null(each) for pattern, each in by_pattern.items()}}
        return found | {"additionalProperties": _or_null(found["additionalProperties"])}


def _or_null(schema: Keywords) -> Keywords:
    if NULL in schema.get("anyOf", ()):
        return schema
    about: Keywords = {name: schema[name] for name in ("title", "description", "default") if name in schema}
    return {"anyOf": [{keyword: schema[keyword] for keyword in schema if keyword not in about}, NULL], **about}


_ASCII_SPACE = "\t-\r\x1c- "
NOT_BLANK: Keywords = {"pattern": f"[^{_ASCII_SPACE}\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]"}
NO_CONTROL_CHARACTER: Keywords = {"not": {"pattern": r"[\x00-\x1f\x7f]"}}

_EXPONENT = "[eE][+-]?[0-9]+"
_ZERO = rf"(0+(\.0*)?|\.0+)({_EXPONENT})?"
_DIGITS_IN_A_FLOAT = 15


def _whole_text(pattern: str) -> str:
    return f"^[{_ASCII_SPACE}]*({pattern})[{_ASCII_SPACE}]*$"


ZERO: Keywords = {"anyOf": [{"const": 0}, {"type": "string", "pattern": _whole_text(f"[+-]?{_ZERO}")}]}
NOT_NEGATIVE: Keywords = {"anyOf": [{"minimum": 0, "pattern": "^[^-]*([eE]|$)"}, ZERO]}


def exact_number(places: int, digits: int, signed: bool) -> Keywords:
    """It has no `multipleOf`: validators work in binary floats, and would find that 0.07 is no multiple of 0.01."""
    plain = rf"0*[0-9]{{1,{digits}}}(\.[0-9]{{0,{places}}}0*)?|\.[0-9]{{1,{places}}}0*"
    size = rf"({plain}|([0-9]+(\.[0-9]*)?|\.[0-9]+){_EXPONENT})"
    # As a float, the largest number of a longer kind equals the limit.
    fits_a_float = places + digits <= _DIGITS_IN_A_FLOAT
    least, most = ("exclusiveMinimum", "exclusiveMaximum") if fits_a_float else ("minimum", "maximum")
    return {
        "type": ["string", "number"],
        "description": f"An exact decimal with at most {places} decimals, best sent as a string.",
        "pattern": _whole_text(f"[+-]?{size}" if signed else rf"\+?{size}|-{_ZERO}"),
        **({least: -(10**digits)} if signed else {"minimum": 0}),
        most: 10**digits,
    }


_MONTH_AND_DAY = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
_BY_FOUR = "(0[48]|[2468][048]|[13579][26])"
_DATE = f"([0-9]{{4}}-{_MONTH_AND_DAY}|([0-9]{{2}}{_BY_FOUR}|{_BY_FOUR}00)-02-29)"


def _in_years(years: range) -> Keywords:
    return {"pattern": f"^{_numbers(f'{years[0]:04}', f'{years[-1]:04}')}"}


def _numbers(least: str, most: str) -> str:
    """A pattern for the numbers from one to the other, which have the same count of digits."""
    rest = len(least) - 1
    if not rest or (least[1:], most[1:]) == ("0" * rest, "9" * rest):
        return f"[{least[0]}-{most[0]}]" + "[0-9]" * rest
    if least[0] == most[0]:
        return least[0] + _numbers(least[1:], most[1:])
    low, high = int(least[0]), int(most[0])
    between = [f"[{low + 1}-{high - 1}]" + "[0-9]" * rest] if high - low > 1 else []
    ends = f"{low}{_numbers(least[1:], '9' * rest)}", f"{high}{_numbers('0' * rest, most[1:])}"
    return f"({'|'.join([ends[0], *between, ends[1]])})"


def date_in(years: range) -> Keywords:
    """A validator need not check `format`, so the calendar is in the pattern too."""
    return {"pattern": f"^{_DATE}$", "maxLength": len("2019-04-13"), "allOf": [_in_years(years)]}


def instant_in(years: range) -> Keywords:
    """The usual spelling is checked in full. Of the others that ISO 8601 has, only the outline is."""
    hour, sixty = "([01][0-9]|2[0-3])", "[0-5][0-9]"
    day = f"({_DATE}|[0-9]{{8}}|[0-9]{{4}}-?W[0-9]{{2}}(-?[0-9])?)"
    time = f"({hour}(:{sixty}(:{sixty}[^Z+-]*|[^Z+-]?|[.,][^Z+-]*)|([^:Z+-][^Z+-]*|:)?)|24[:0.,]*)"
    offset = f"(Z|[+-]{hour}(:?[0-9]{{2}}(:?[0-9]{{2}}:?[0-9]*)?)?([.,][0-9]+)?)"
    # Python takes any character between the day and the time, and stops reading at a NUL.
    return {"pattern": f"^{day}(.|[^.]){time}{offset}($|\x00)", "allOf": [_in_years(years)]}
