"""What an interval's supporting data is made of. It is most of what CMSC writes.

In one process it is read as it is, so it is made of the public models. In the live system it is only written to Kafka,
so it is made of quicker parts that give the same JSON.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, cast

import msgspec

from gridsettle.market.money import dollars, dollars_per_hour, megawatts
from gridsettle.messages.cmsc import FacilityCredit, InputRevisions, IntervalCredits

Number = Callable[[int], Any]


class Forms(NamedTuple):
    interval: type[IntervalCredits]
    credit: type[FacilityCredit]
    revisions: type[InputRevisions]
    dollars: Number
    megawatts: Number
    dollars_per_hour: Number


def _as_struct(kind: Any) -> Any:
    """A class with the fields of a model or dataclass. It checks nothing, and is far quicker to make and write."""
    if is_dataclass(kind):
        return msgspec.defstruct(cast(type, kind).__name__, [each.name for each in fields(kind)], gc=False)
    named = [name if each.is_required() else (name, Any, each.default) for name, each in kind.model_fields.items()]
    return msgspec.defstruct(kind.__name__, named, kw_only=True, gc=False)


def _as_text(exact: Callable[[int], Decimal]) -> Number:
    """Gives `str(exact(number))`. From one whole unit up, that is only the number's digits with a point put in."""
    point = int(exact(0).as_tuple().exponent)
    one_unit, in_full = 10**-point, lru_cache(maxsize=256)(lambda number: str(exact(number)))

    def text(number: int) -> str:
        if number < one_unit:
            return in_full(number)
        digits = str(number)
        return f"{digits[:point]}.{digits[point:]}"

    return text


MODELS = Forms(IntervalCredits, FacilityCredit, InputRevisions, dollars, megawatts, dollars_per_hour)
WRITTEN_FORMS = Forms(
    _as_struct(IntervalCredits),
    _as_struct(FacilityCredit),
    _as_struct(InputRevisions),
    _as_text(dollars),
    _as_text(megawatts),
    _as_text(dollars_per_hour),
)
