"""Time zones as people name them."""

import datetime as dt
import re
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from gridsettle.market.market_time import EST

_HOURS_FROM_UTC = {
    **dict.fromkeys(("utc", "gmt", "z", "zulu", "coordinated universal"), 0),
    **dict.fromkeys(("est", "eastern standard", "market", "hne"), -5),
    **dict.fromkeys(("edt", "eastern daylight", "eastern daylight saving", "hae"), -4),
    **dict.fromkeys(("cst", "central standard"), -6),
    **dict.fromkeys(("cdt", "central daylight"), -5),
    **dict.fromkeys(("mst", "mountain standard"), -7),
    **dict.fromkeys(("mdt", "mountain daylight"), -6),
    **dict.fromkeys(("pst", "pacific standard"), -8),
    **dict.fromkeys(("pdt", "pacific daylight"), -7),
}
_PREVAILING = {
    **dict.fromkeys(("et", "ept", "eastern", "eastern prevailing", "toronto"), "America/Toronto"),
    **dict.fromkeys(("cpt", "central prevailing"), "America/Winnipeg"),
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?[0-9])(?::?([0-5][0-9]))?")


@lru_cache(maxsize=1 << 8)
def time_zone_named(text: str) -> dt.tzinfo | None:
    """From an abbreviation (EDT), an offset (-04:00, UTC-4) or a name in the tz database (America/Toronto)."""
    name = " ".join(text[:80].replace("\u2212", "-").casefold().split()).removesuffix(" time")
    if name in _HOURS_FROM_UTC:
        return dt.timezone(dt.timedelta(hours=_HOURS_FROM_UTC[name]))
    if found := _OFFSET.fullmatch(name):
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(-offset if found[1] == "-" else offset)
    key = _PREVAILING.get(name) or (_database_names().get(name.replace(" ", "_")) if "/" in name else None)
    return ZoneInfo(key) if key else None


def is_market_time(zone: dt.tzinfo | None) -> bool:
    return zone is not None and zone.utcoffset(None) == EST.utcoffset(None)


@cache
def _database_names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}
