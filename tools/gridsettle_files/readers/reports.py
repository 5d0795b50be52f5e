"""What the market operator's reports have in common."""

import re
from datetime import datetime

from gridsettle.market.market_time import EST
from gridsettle_files.readers.base import Malformed, quoted

_RENEWED_MARKET = re.compile(
    r"LMP(?![a-z])|OEMP|OZP|DAHourly|"
    r"(?i:locational marginal|zonal ?(energy ?)?price|day.?ahead.*price|pricing location)"
)


def revision_of(created: str) -> int:
    """A report's revision: its creation time, in seconds since 1970."""
    try:
        time = datetime.fromisoformat(created.strip().removesuffix("EST").strip().replace("/", "-"))
    except ValueError:
        raise Malformed(f"the creation time {quoted(created)} is not like 2019-04-13 09:01:33") from None
    return int((time if time.tzinfo else time.replace(tzinfo=EST)).timestamp())


def of_renewed_market(title: str) -> bool:
    return _RENEWED_MARKET.search(title) is not None


def renewed_market(report: str) -> Malformed:
    return Malformed(
        f"{report} is a report of the renewed market, which began on 2025-05-01 and has no HOEP or CMSC; "
        "Gridsettle settles the market as it ran until April 2025"
    )
