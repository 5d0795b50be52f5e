"""Values checked against the message schemas, so that a fault can name its own cell or element."""

import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gridsettle.messages import facts, fields
from gridsettle.rulebook import load_rulebook
from gridsettle_files.readers.base import Malformed


def _checker(field_type: Any) -> Callable[[object], Any]:
    adapter = TypeAdapter(field_type)

    def check(value: object) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise Malformed(fields.describe_errors(error)) from None

    return check


check_name = _checker(fields.Name)
check_day = _checker(facts.TradingDay)
check_hour = _checker(fields.Hour)
check_interval = _checker(fields.Interval)
check_price = _checker(fields.Price)
check_mw = _checker(fields.Mw)
check_dollars = _checker(fields.Dollars)


ZONE_CODES = {
    "ONZN": "Ontario",
    "MBSI": "Manitoba",
    "PQSK": "Manitoba SK",
    "MISI": "Michigan",
    "MNSI": "Minnesota",
    "NYSI": "New York",
    "PQAT": "Quebec AT",
    "PQBE": "Quebec B5D.B31L",
    "PQDZ": "Quebec D4Z",
    "PQDA": "Quebec D5A",
    "PQHZ": "Quebec H4Z",
    "PQHA": "Quebec H9A",
    "PQPC": "Quebec P33C",
    "PQQC": "Quebec Q4C",
    "PQXY": "Quebec X2Y",
}
"""The operator's own, as its real-time reports give them and the gridstatus library lists them."""


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@cache
def _known_zones() -> dict[str, str]:
    spellings = ZONE_CODES | {zone: zone for zone in load_rulebook().zones}
    return {_letters(spelling): zone for spelling, zone in spellings.items()}


def is_known_zone(text: str) -> bool:
    return _letters(text) in _known_zones()


def zone_named(text: str) -> str:
    """The rulebook's spelling of a zone. Any other name is left for intake, which may have another rulebook."""
    name = " ".join(text.split())
    return _known_zones().get(_letters(name), name)


FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "vrai", "oui"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "faux", "non"), False
)
NOT_GIVEN = frozenset({"na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "none", "\\n"})
"""What R, pandas, databases and people write for an empty cell."""
