"""Hours, intervals, times and JSON as a person types them."""

import datetime as dt
import re

from gridsettle.errors import CannotRun
from gridsettle.market.market_time import EST
from gridsettle.messages.parsing import decode_exactly

_HOUR = r"(\d{4}-\d\d-\d\d)[/ ,]+(\d{1,2})"


def typed_hour(text: str) -> dict[str, object]:
    if found := re.fullmatch(_HOUR, text.strip()):
        return {"date": found[1], "hour": int(found[2])}
    raise CannotRun(f"{text!r} is not an hour: write DATE/HOUR, like 2019-04-13/9 for 08:00 to 09:00.")


def typed_slot(text: str) -> dict[str, object]:
    if found := re.fullmatch(_HOUR + r"[/ ,]+(\d{1,2})", text.strip()):
        return {"date": found[1], "hour": int(found[2]), "interval": int(found[3])}
    raise CannotRun(f"{text!r} is not an interval: write DATE/HOUR/INTERVAL, like 2019-04-13/9/1 for 08:00 to 08:05.")


def typed_time(text: str) -> str:
    """Market time, unless it has an offset."""
    try:
        instant = dt.datetime.fromisoformat(text.strip())
    except ValueError:
        raise CannotRun(f"{text!r} is not a time: write 2019-04-13T08:05, in EST or with an offset.") from None
    return (instant if instant.tzinfo else instant.replace(tzinfo=EST)).isoformat()


def typed_json(text: str) -> object:
    try:
        return decode_exactly(text)
    except (ValueError, ArithmeticError, RecursionError):
        raise CannotRun(f"{text!r} is not JSON.") from None
