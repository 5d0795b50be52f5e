"""Amounts, counts, terms and the services' sentences, as people read them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from gridsettle.catalog.terms import CONDITION_NAMES, PHRASES, TERMS, TYPED_AFTER
from gridsettle.market.market_time import (
    describe_hour,
    describe_intervals,
    describe_slot,
    hour_parts,
    runs_of,
    slot_parts,
)
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import Method
from gridsettle.messages.phrases import Phrase, bare, joined, phrase
from gridsettle.wording.clock_times import clock_time, with_clock_times

__all__ = ["Phrase", "bare", "joined", "phrase"]

_IDENTIFIER = re.compile(r"[a-z]+(?:[_.][a-z0-9]+)*")
_BEFORE_TYPED = "Advisory to|Direction to|Implement measure|Measure .*? followed the suspension"
_TYPED = re.compile(rf"(?:^|(?<=\. ))(?:{'|'.join(TYPED_AFTER)}): |^(?:{_BEFORE_TYPED}) .*?: ", re.DOTALL)
_CAUSE_AS_NATURE = re.compile(r"(?<=Nature: )[a-z]+(?:_[a-z]+)+(?=\. Expected duration: )")
_NAMED = "(?i:event|suspension|outage|claim|measure|request|rebate|facility|participant)"
_KEPT = rf"`[^`]*`|\(got .*?\)|\b{_NAMED} (?:[\w.-]*_[\w.-]*|(?:hour|interval)s? \d+)"
_STAND_IN = "\N{OBJECT REPLACEMENT CHARACTER}"
_PHRASE = "|".join(map(re.escape, sorted(PHRASES, key=len, reverse=True)))
_CONDITION = rf"(?:{'|'.join(CONDITION_NAMES)})\b"
_FAILED = re.compile(rf"(?<=\bfails ){_CONDITION}(?:, {_CONDITION})*")
_TERM = re.compile(rf"(?<![\w./@-])(?:{_PHRASE}|[a-z]\w*(?:\.\w+)*)(?![\w/@-])")
_PRICED_BY: dict[Method, str] = {
    "market": "the market",
    "copy_forward": "copying forward",
    "copy_back": "copying back",
    "average": "the average of like days",
    "market_software": "the market software",
    "administered": "an unknown administered method",
}


def money(amount: Decimal) -> str:
    return f"{amount:,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def words(term: object) -> str:
    """A term as a label. Anything that is not spelt like an identifier, such as a date or a name, stays as it is."""
    text = str(term or "")
    if text in TERMS:
        return TERMS[text]
    return re.sub("[_.]", " ", text).capitalize() if _IDENTIFIER.fullmatch(text) else text


def inline(term: object) -> str:
    """A term inside a sentence."""
    label = words(term)
    return label if label == term or label[:2].isupper() else label[:1].lower() + label[1:]


def term(identifier: str) -> str:
    return Phrase(inline(identifier), identifier)


def priced_by(method: Method) -> str:
    return Phrase(f"priced by {_PRICED_BY[method]}", f"priced by {method}")


def listed(items: Sequence[object]) -> str:
    """Such as "a, b and c"."""
    *others, last = (phrase("{}", item) for item in items)
    return phrase("{} and {}", joined(", ", others), last) if others else last


def timed(mention: str, times: str, aside: str = "") -> str:
    """An hour or intervals, with their clock times in brackets. An aside, such as a clause, shares the brackets."""
    if aside:
        return Phrase(f"{mention} ({times}; {aside})", f"{mention} ({bare(aside)})")
    return Phrase(f"{mention} ({times})", mention)


def timed_hour(hour: HourNumber, aside: str = "") -> str:
    return timed(describe_hour(hour), clock_time(hour_parts(hour)[1]), aside)


def timed_hours(first: int, last: int) -> str:
    """A run of hours of the day."""
    if first == last:
        return timed(f"hour {first}", clock_time(first))
    return timed(f"hours {first}-{last}", f"{clock_time(first)} to {clock_time(last + 1)}")


def timed_slot(slot: SlotNumber, aside: str = "") -> str:
    return timed(describe_slot(slot), clock_time(*slot_parts(slot)[1:]), aside)


def timed_intervals(intervals: Iterable[int], hour: int, aside: str = "") -> str:
    """`hour` is the hour of the day that they lie in."""
    rising = sorted(intervals)
    return timed(describe_intervals(rising), interval_times(rising, hour), aside)


def lacked_for_intervals(lacking: Mapping[str, Iterable[int]], hour: int) -> str:
    """Each thing that is missing, with the intervals that need it."""
    return joined("; ", (phrase("{} for {}", what, timed_intervals(each, hour)) for what, each in lacking.items()))


def interval_times(rising: Iterable[int], hour: int) -> str:
    """One interval is given by its start, and a run from its start to its end."""
    return ", ".join(
        clock_time(hour, first) + ("" if first == last else f" to {clock_time(hour, last + 1)}")
        for first, last in runs_of(rising)
    )


def plain(sentence: str, hour: int | None = None, name: str = "") -> str:
    """A service's sentence as people should read it: words for its identifiers, and clock times beside its hours.

    Names stay as they are, and so does what somebody typed. `hour` is the hour that the sentence is about, if it names
    only intervals. `name` is the name of what it is about, in case that reads like an hour.
    """
    sentence = sentence or ""
    typed = _TYPED.search(sentence)
    own, rest = (sentence[: typed.start()], sentence[typed.start() :]) if typed else (sentence, "")
    names = rf"\b{_NAMED} {re.escape(name)}(?!\w)|" if name else ""
    keeping = re.compile(f"{_STAND_IN}|{names}{_KEPT}")
    kept = iter(keeping.findall(own))
    own = _FAILED.sub(_conditions_in_words, keeping.sub(_STAND_IN, own))
    own = with_clock_times(_TERM.sub(_in_words, own), hour)
    # A suspension that was declared with no nature gives its cause there.
    rest = _CAUSE_AS_NATURE.sub(lambda cause: inline(cause[0]) if cause[0] in TERMS else cause[0], rest)
    return re.sub(_STAND_IN, lambda _: next(kept), own) + rest


def _conditions_in_words(found: re.Match[str]) -> str:
    names = [f"“{CONDITION_NAMES[name]}”" for name in found[0].split(", ")]
    return f"the condition{'s' if names[1:] else ''} {', '.join(names)}"


def _in_words(found: re.Match[str]) -> str:
    term, before, after = found[0], found.string[: found.start()], found.string[found.end() :]
    if term in PHRASES:
        return PHRASES[term]
    if term in TERMS and ("_" in term or "." in term):
        return inline(term) if before else words(term)
    if "." in term and after.startswith(": ") and before[-2:] in ("", ": ", "; "):
        # The place of a fault in a message, such as `first.hour`.
        return " \N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK} ".join(
            inline(part) if "_" in part and part in TERMS else part for part in term.split(".")
        )
    return term
