"""The words that say what a table's numbers mean: a unit, a currency, a clock, a zone, a product."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from gridsettle_files.readers.fields import ZONE_CODES, zone_named
from gridsettle_files.readers.time_zones import time_zone_named

Aspect = Literal[
    "unit", "price unit", "currency", "scale", "time zone", "edge", "interval length", "zone", "product", "market"
]


class Statement(NamedTuple):
    aspect: Aspect
    value: str


MARKET_TIME = str(time_zone_named("EST"))
LOCAL_TIME, SUMMER_TIME = "local time", "summer time"
RESERVE = "reserve"
"""Stands for a reserve class that is not named."""
REAL_TIME, PRE_DISPATCH = "real-time", "pre-dispatch"


def _power_or_energy(words: str) -> str:
    """MW, kWh and their like, in one spelling."""
    short = re.sub("[^a-z]", "", words.casefold())
    for long, letter in (("mega", "m"), ("kilo", "k"), ("giga", "g"), ("watts", "w"), ("watt", "w")):
        short = short.replace(long, letter)
    prefix, _, hours = short.partition("w")
    return f"{prefix if prefix == 'k' else prefix.upper()}W{'h' if hours else ''}"


def _price_unit(words: str) -> str:
    money, energy = re.split(r"(?i)/|\bper\b", words, maxsplit=1)
    unit = _power_or_energy(energy).removesuffix("h") + "h"
    if re.fullmatch(r"(?i)¢|c|cents?", money.strip()):
        return f"¢/{unit}"
    return f"$/{unit}" if money.strip() or unit == "MWh" else f"per {unit}"


def _time_zone(words: str) -> str:
    return str(time_zone_named(words) or words)


WATTS = (
    r"(?:[kmg]w(?:[ .\xb7-]?(?:hours?|hr?s?))?|wh"
    r"|(?:mega|kilo|giga) ?watts?(?:[ -]?(?:hours?|heures?))?|watts|watt[ -]?hours?)"
)
_OTHER_CURRENCIES = (
    r"usd|us ?\$|\$ ?usd?|(?:u\.?s\.?|american) (?:dollars?|funds)|eur|euros?|gbp|aud|nzd|mxn|jpy|chf|cny|[€£¥]"
)
CLOCKS = (
    r"(?:utc|gmt)(?: ?[-+] ?[0-9]{1,2}(?::?[0-9]{2})?)?|[ecmp][sd]t|[ecmp]pt|(?-i:ET|CES?T|BST|A[SD]T|HA[EC]|HNE)"
    r"|(?:eastern|central|mountain|pacific|atlantic) (?:(?:standard|daylight|prevailing)(?: savings?)?(?: time)?|time)"
    r"|(?:america|canada|us|europe|etc|asia|australia)/[a-z]+(?:[-+][0-9]+)?"
    r"|dst|daylight(?: savings?)?(?: time)?|(?:summer|toronto) time|heure avanc[eé]e"
)
_ZONES = (
    r"ontario|manitoba(?: sk)?|michigan|minnesota|new[ -]?york|qu[eé]bec(?: +(?:(?-i:AT)|[a-z][0-9][0-9a-z.]+))?"
    rf"|(?-i:{'|'.join(ZONE_CODES)}|NYISO|MISO|PJM|AESO|ERCOT|CAISO|^NY$|^QC$)"
)
_RESERVES = (
    r"(?:operating )?reserves?|(?:non[ -]?)?spinning|non[ -]?sync|or [13]0 min|(?-i:^OR$)"
    r"|10[ -]?min(?:ute)? (?:non[ -]?)?(?:spin(?:ning)?|sync(?:hronized)?)"
)
# In the order in which they are looked for: what one has taken, the next does not see.
WORDS: tuple[tuple[Aspect, str, Callable[[str], str]], ...] = (
    ("currency", _OTHER_CURRENCIES, str.upper),
    ("currency", r"cad|cdn|ca?\$|canadian dollars?", lambda _: "CAD"),
    ("price unit", rf"(?:[$¢] ?|(?:c|cents?|dollars?) ?)?(?:/|per ) ?{WATTS}", _price_unit),
    ("price unit", r"cents|¢", lambda _: "cents"),
    ("unit", r"mw ?(?:/|per) ?min(?:ute)?", lambda _: "MW/min"),
    ("unit", rf"{WATTS} ?(?:/|per) ?(?:min(?:ute)?|h|hr|hour|s)", str),
    ("unit", WATTS, _power_or_energy),
    ("unit", r"[km]var?h?|gj|mmbtu|therms|per unit|(?<![0-9])%$|(?<=[(\[])%|in percent", str),
    ("scale", r"(?:in )?(?:thousands|millions)|(?<![0-9,.])'?000'?s|\$ ?(?:'?000|k|m)|k\$|[x\xd7] ?1(?:,?000)+", str),
    ("scale", r"multiplier (?!1(?![0-9,.]))[0-9][0-9,.]*", str),
    ("time zone", CLOCKS, _time_zone),
    ("time zone", r"^[-+][01][0-9]:[03]0$", _time_zone),
    ("time zone", r"(?:local (?:clock )?|(?:local )?prevailing )time|(?<=[(\[])local|local\W*$", lambda _: LOCAL_TIME),
    ("edge", r"(?:hours?|intervals?)[ -](?:beginning|starting|commencing)", lambda _: "start"),
    ("edge", r"(?:hours?|intervals?)[ -]ending", lambda _: "end"),
    ("interval length", r"(?:15|fifteen)[ -]?min(?:ute)?s?|quarter[ -]hour(?:ly)?", lambda _: "15"),
    ("interval length", r"30[ -]?min(?:ute)?s? (?:data|intervals?|readings?)|half[ -]hourly", lambda _: "30"),
    ("zone", _ZONES, zone_named),
    ("product", r"(?-i:(?:OR)?(?:10S|10N|30R))", lambda words: words[-3:]),
    ("product", _RESERVES, lambda _: RESERVE),
    ("product", r"energy|engy", lambda _: "energy"),
    ("market", r"pre[ -]?dispatch", lambda _: PRE_DISPATCH),
    ("market", r"day[ -]ahead|(?-i:DAM|^DA$)|forecast(?:ed|s)?", str.casefold),
    ("market", r"real[ -]?time", lambda _: REAL_TIME),
)


def in_words(value: str) -> str:
    return {MARKET_TIME: "EST", "UTC-04:00": "EDT", "5": "5 minutes", "60": "an hour"}.get(value, value)
