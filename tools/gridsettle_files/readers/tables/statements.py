"""The words that say what a table's numbers mean: a unit, a currency, a clock, a zone, a product.

They are looked for in headings, titles, notes, and the cells of the columns that are not read.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.fields import ZONE_CODES, zone_named
from gridsettle_files.readers.time_zones import time_zone_named

Aspect = Literal[
    "unit",
    "price unit",
    "currency",
    "scale",
    "time zone",
    "edge",
    "interval length",
    "zone",
    "product",
    "market",
    "price",
]


class Statement(NamedTuple):
    aspect: Aspect
    value: str


MARKET_TIME = str(time_zone_named("EST"))
LOCAL_TIME, SUMMER_TIME = "local time", "summer time"
RESERVE = "reserve"
"""Stands for a reserve class that is not named."""
REAL_TIME, PRE_DISPATCH = "real-time", "pre-dispatch"
MARKETS_PRICE = "of the market"
_RENEWED_MARKET = "a price of the renewed market, which began on 2025-05-01"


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
_OTHER_PRICES = (
    r"global adjustment|(?-i:^GA$)|uplifts?|(?:shadow|nodal|gas|retail|contract|strike|budget|forward|projected"
    r"|simulated|ga|tou|rpp) (?:prices?|rates?|curves?)"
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
    ("market", r"pre[ -]?disp(?:atch)?|(?-i:^PD(?:[ -]?[0-9]+)?$)", lambda _: PRE_DISPATCH),
    ("market", r"day[ -]ahead|(?-i:DAM|^DA$)|forecast(?:ed|s)?", str.casefold),
    ("price", _OTHER_PRICES, str),
    ("price", r"(?-i:OZP|OEMP|LMPs?)|zonal (?:energy )?prices?|locational marginal", lambda _: _RENEWED_MARKET),
    ("market", r"real[ -]?time|(?-i:RTM?)", lambda _: REAL_TIME),
)


def in_words(value: str) -> str:
    return {MARKET_TIME: "EST", "UTC-04:00": "EDT", "5": "5 minutes", "60": "an hour"}.get(value, value)


_OF_HOEP: tuple[tuple[Aspect, str], ...] = (
    ("zone", ONTARIO),
    ("product", "energy"),
    ("market", REAL_TIME),
    ("price", MARKETS_PRICE),
)
DEFAULTS = ("MW", "$/MWh", "CAD", MARKET_TIME, ONTARIO)
_PATTERNS = [
    (aspect, re.compile(rf"(?:(?<![a-z])|(?![a-z]))(?:{words})(?:(?![a-z])|(?<![a-z]))", re.IGNORECASE), value_of)
    for aspect, words, value_of in WORDS
]
_ANY = re.compile("|".join([*(pattern.pattern for _, pattern, _ in _PATTERNS), "hoep"]), re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"_|(?<=[a-z])(?=[MKk]Wh?\b|USD|CAD|UTC|E[SDP]T)")
# These speak of themselves: the time at which something was done, and a quantity. A meter's number is no quantity.
_SPEAKS_OF_ITSELF = re.compile(
    r"(?:^[0-9]|\b(?:run|ran|generated|created|printed|updated|modified|exported|downloaded|saved|as of|at)\b)"
    rf"[^;]{{0,40}}?[0-9]:[0-9:.]+ ?(?:[ap]m)? ?(?:[-+][0-9:]{{4,5}} )?\(?(?:{CLOCKS})\b"
    rf"|(?<![\w./-])(?:[0-9]+[,.][0-9,.]{{1,20}}|total:? [0-9]+) ?{WATTS}\b",
    re.IGNORECASE,
)
_DENIED_BEFORE = re.compile(r"(?i)\b(?:no|not|never|without)(?: (?:in|for|adjusted|adjustment|observe|use))* $")
_DENIED_AFTER = re.compile(r"(?i):? (?:is |are |does )?(?:not (?:observed|applied|apply|used)|ignored)")
_FILLER = re.compile(r"(?i)\b(?:in|hoep|zone|intertie|interface|prices?|time|class|market|hourly)\b")
_STAY_IN_HEADINGS = ("product", "edge")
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
    found = [Statement(*each) for each in _OF_HOEP if "hoep" in rest.casefold()]
    for aspect, pattern, value_of in _PATTERNS:
        for words in pattern.finditer(rest):
            value = value_of(words[0])
            if not _DENIED_BEFORE.search(rest[: words.start()]) and not _DENIED_AFTER.match(rest, words.end()):
                found.append(Statement(aspect, value))
            elif value in DEFAULTS:
                found.append(Statement(aspect, f"not {value}"))
        if aspect not in _STAY_IN_HEADINGS:  # A currency leaves its "$", which may be half of a price's unit.
            rest = pattern.sub("$" if aspect == "currency" else " ", rest)
    return Scanned(tuple(dict.fromkeys(found)), rest)


def is_only_statements(text: str) -> bool:
    """Whether the text says nothing else, as `MWh` and `(USD/MWh)` do."""
    statements, rest = scan(text)
    for aspect, pattern, _ in _PATTERNS if statements else ():
        rest = pattern.sub("", rest) if aspect in _STAY_IN_HEADINGS else rest
    return bool(statements) and not re.search(r"[^\W\d]", _FILLER.sub("", rest))
