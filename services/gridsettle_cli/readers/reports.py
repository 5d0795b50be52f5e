"""What the market operator's reports have in common."""

import re
from datetime import datetime, timedelta, timezone

from gridsettle_cli.readers.base import Malformed, quoted

_EST = timezone(timedelta(hours=-5))
_RENEWED_MARKET = re.compile(
    r"LMP|locational marginal|zonal ?(energy ?)?price|ozp\b|day.?ahead|DAHourly|pricing location|OEMP", re.IGNORECASE
)


def revision_of(created: str) -> int:
    """A report's revision: its creation time, in seconds since 1970."""
    try:
        time = datetime.fromisoformat(created.strip().replace("/", "-"))
    except ValueError:
        raise Malformed(f"the creation time {quoted(created)} is not like 2019-04-13 09:01:33") from None
    return int((time if time.tzinfo else time.replace(tzinfo=_EST)).timestamp())


def of_renewed_market(text: str) -> bool:
    return _RENEWED_MARKET.search(text) is not None


def renewed_market(report: str) -> Malformed:
    return Malformed(
        f"{quoted(report)} is a report of the renewed market, which began on 2025-05-01 and has no HOEP or CMSC; "
        "Gridsettle settles the market as it ran until 2025-04-30"
    )
