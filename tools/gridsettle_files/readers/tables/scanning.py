"""Finds what a text states. The text is a heading, a title, a note, or a cell of a column that is not read."""

import re
from functools import lru_cache
from typing import NamedTuple

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.tables.statements import CLOCKS, MARKET_TIME, REAL_TIME, WATTS, WORDS, Statement

_OF_HOEP = (Statement("zone", ONTARIO), Statement("product", "energy"), Statement("market", REAL_TIME))
_DEFAULTS = ("MW", "$/MWh", "CAD", MARKET_TIME, ONTARIO)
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
    found = list(_OF_HOEP) if "hoep" in rest.casefold() else []
    for aspect, pattern, value_of in _PATTERNS:
        for words in pattern.finditer(rest):
            value = value_of(words[0])
            if not _DENIED_BEFORE.search(rest[: words.start()]) and not _DENIED_AFTER.match(rest, words.end()):
                found.append(Statement(aspect, value))
            elif value in _DEFAULTS:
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
