"""The words that say what a table's numbers mean: a unit, a currency, a clock, a zone, a product.

They are looked for in headings, titles, notes and the cells of columns that are not read.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

from gridsettle.vocabulary import ONTARIO
from gridsettle_files.readers.fields import ZONE_CODES, zone_named
from gridsettle_files.readers.time_zones import time_zone_named

Aspect = Literal[
    "unit", "price unit", "currency", "scale", "time zone", "edge", "interval length", "zone", "product", "market"
]


class Statement(NamedTuple):
    aspect: Aspect
    value: str


MARKET_TIME = str(time_zone_named("EST"))
LOCAL_TIME = "local time"
RESERVE = "reserve"
"""Stands for a reserve class that is not named."""
REAL_TIME = "real-time"
_OF_HOEP = (Statement("zone", ONTARIO), Statement("product", "energy"), Statement("market", REAL_TIME))
_DEFAULTS = ("MW", "$/MWh", "CAD", MARKET_TIME, ONTARIO)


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


_WATTS = (
    r"(?:[kmg] ?w(?:[ -]?(?:hours?|hr?s?))?|wh"
    r"|(?:mega|kilo|giga) ?watts?(?:[ -]?hours?)?|watts|watt[ -]?hours?)"
)
_OTHER_CURRENCIES = (
    r"usd|us ?\$|\$ ?usd?|(?:u\.?s\.?|american) (?:dollars?|funds)|eur|euros?|gbp|aud|nzd|mxn|jpy|chf|cny|[€£¥]"
)
_CLOCKS = (
    r"(?:utc|gmt)(?: ?[-+] ?[0-9]{1,2}(?::?[0-9]{2})?)?|[ecmp][sd]t|[ecmp]pt|(?-i:ET|CES?T|BST|A[SD]T|HA[EC]|HNE)"
    r"|(?:eastern|central|mountain|pacific|atlantic) (?:(?:standard|daylight|prevailing)(?: savings?)?(?: time)?|time)"
    r"|(?:america|canada|us|europe|etc|asia|australia)/[a-z]+(?:[-+][0-9]+)?"
    r"|dst|daylight(?: savings?)?(?: time)?|(?:summer|prevailing|toronto) time"
)
_ZONES = (
    r"ontario|manitoba(?: sk)?|michigan|minnesota|new[ -]?york|qu[eé]bec(?: +(?:(?-i:AT)|[a-z][0-9][0-9a-z.]+))?"
    rf"|(?-i:{'|'.join(ZONE_CODES)}|NYISO|MISO|PJM|AESO|ERCOT|CAISO)"
)
# In the order in which they are looked for: what one has taken, the next does not see.
_WORDS: tuple[tuple[Aspect, str, Callable[[str], str]], ...] = (
    ("currency", _OTHER_CURRENCIES, str.upper),
    ("currency", r"cad|cdn|ca?\$|canadian dollars?", lambda _: "CAD"),
    ("price unit", rf"(?:[$¢] ?|(?:c|cents?|dollars?) ?)?(?:/|per ) ?{_WATTS}", _price_unit),
    ("price unit", r"cents|¢", lambda _: "cents"),
    ("unit", r"mw ?(?:/|per) ?min(?:ute)?", lambda _: "MW/min"),
    ("unit", rf"{_WATTS} ?(?:/|per) ?(?:min(?:ute)?|h|hr|hour|s)", str),
    ("unit", _WATTS, _power_or_energy),
    ("unit", r"[km]var?h?|gj|mmbtu|therms|per unit|^ *%+ *$|(?<=[(\[])%|in percent", str),
    ("scale", r"(?:in )?(?:thousands|millions)|(?<![0-9,.])'?000'?s|\$ ?(?:'?000|k|m)|k\$|[x\xd7] ?10+(?:,000)?", str),
    ("time zone", _CLOCKS, _time_zone),
    ("time zone", r"^[-+][01][0-9]:[03]0$", _time_zone),
    ("time zone", r"local (?:clock )?time|(?<=[(\[])local|local$", lambda _: LOCAL_TIME),
    ("edge", r"(?:hours?|intervals?)[ -](?:beginning|starting|commencing)", lambda _: "start"),
    ("edge", r"(?:hours?|intervals?)[ -]ending", lambda _: "end"),
    ("interval length", r"(?:15|fifteen)[ -]?min(?:ute)?s?|quarter[ -]hour(?:ly)?", lambda _: "15"),
    ("interval length", r"30[ -]?min(?:ute)?s? (?:data|intervals?|readings?)|half[ -]hourly", lambda _: "30"),
    ("zone", _ZONES, zone_named),
    ("product", r"(?-i:(?:OR)?(?:10S|10N|30R))", lambda words: words[-3:]),
    (
        "product",
        r"(?:operating )?reserves?|(?:non[ -]?)?(?:spinning|sync(?:hronized)?)|or [13]0 min",
        lambda _: RESERVE,
    ),
    ("product", r"energy|engy", lambda _: "energy"),
    ("market", r"pre[ -]?dispatch|day[ -]ahead|(?-i:DAM)|forecast(?:ed|s)?", str.casefold),
    ("market", r"real[ -]?time", lambda _: REAL_TIME),
)
_PATTERNS = [
    (aspect, re.compile(rf"(?:(?<![a-z])|(?![a-z]))(?:{words})(?:(?![a-z])|(?<![a-z]))", re.IGNORECASE), value_of)
    for aspect, words, value_of in _WORDS
]
_ANY = re.compile("|".join([*(pattern.pattern for _, pattern, _ in _PATTERNS), "hoep"]), re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"_|(?<=[a-z])(?=[MKk]Wh?\b|USD|CAD|UTC|E[SDP]T)")
# These speak of themselves: a time of day with its zone, and a total with its unit. A year is no total.
_SPEAKS_OF_ITSELF = re.compile(
    rf"[0-9]:[0-9:.]+ ?(?:[ap]m)? ?(?:{_CLOCKS})\b"
    rf"|(?<![\w./-])(?!(?:19|20)[0-9]{{2}} )[0-9][0-9,.]{{2,20}} ?{_WATTS}\b",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"(?i)\b(?:no|not|never|without)(?: (?:in|for|adjusted|adjustment|observe|use))* $")
_LONGEST_TEXT = 2000


class Scanned(NamedTuple):
    statements: tuple[Statement, ...]
    rest: str
    """The text without their words."""


@lru_cache(maxsize=1 << 12)
def scan(text: str) -> Scanned:
    rest = " ".join(_RUN_TOGETHER.sub(" ", text[:_LONGEST_TEXT]).split())
    if not _ANY.search(rest):
        return Scanned((), rest)
    rest = _SPEAKS_OF_ITSELF.sub(" 0 ", rest)
    found = list(_OF_HOEP) if "hoep" in rest.casefold() else []
    for aspect, pattern, value_of in _PATTERNS:
        for words in pattern.finditer(rest):
            value = value_of(words[0])
            if not _DENIAL.search(rest[: words.start()]):
                found.append(Statement(aspect, value))
            elif value in _DEFAULTS:
                found.append(Statement(aspect, f"not {value}"))
        # A currency may be half of a price's unit, and the other two are parts of headings.
        if aspect not in ("product", "edge"):
            rest = pattern.sub("$" if aspect == "currency" else " ", rest)
    return Scanned(tuple(dict.fromkeys(found)), rest)


def is_only_statements(text: str) -> bool:
    """Whether the text says nothing else, as `MWh` and `(USD/MWh)` do."""
    statements, rest = scan(text)
    for _, pattern, _ in _PATTERNS:
        rest = pattern.sub("", rest)
    return bool(statements) and not re.search(r"[^\W\d]", re.sub(r"(?i)\b(?:in|hoep)\b", "", rest))
