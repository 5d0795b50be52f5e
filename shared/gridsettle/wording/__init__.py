"""The parts that sentences are made of: amounts, counts, terms, and hours with their clock times."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from gridsettle.catalog.terms import TERMS
from gridsettle.market.market_time import describe_hour, describe_runs, describe_slot, hour_parts, runs_of, slot_parts
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import Method
from gridsettle.messages.phrases import Phrase, bare, joined, phrase

__all__ = ["Phrase", "bare", "joined", "phrase"]

_IDENTIFIER = re.compile(r"[a-z]+(?:[_.][a-z0-9]+)*")
_MINUTES_PER_INTERVAL = 5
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


def words(identifier: object) -> str:
    """One of our own identifiers as a label. Never give it a name that a user chose, which may be spelt like one."""
    text = str(identifier or "")
    if text in TERMS:
        return TERMS[text]
    return re.sub("[_.]", " ", text).capitalize() if _IDENTIFIER.fullmatch(text) else text


def inline(identifier: object) -> str:
    """The same, inside a sentence."""
    text = words(identifier)
    return text if text == identifier or text[:2].isupper() else text[:1].lower() + text[1:]


def capitalised(text: str) -> str:
    """For text that starts with our own words, and not with a name."""
    return text[:1].upper() + text[1:]


def label(identifier: str) -> str:
    """`words`, as a part of a result or an explanation."""
    return Phrase(words(identifier), identifier)


def term(identifier: str) -> str:
    """`inline`, as a part of a result or an explanation."""
    return Phrase(inline(identifier), identifier)


def priced_by(method: Method) -> str:
    return Phrase(f"priced by {_PRICED_BY[method]}", f"priced by {method}")


def listed(items: Sequence[object]) -> str:
    """Such as "a, b and c"."""
    *others, last = (phrase("{}", item) for item in items)
    return phrase("{} and {}", joined(", ", others), last) if others else last


def clock_time(hour: int, interval: int = 1) -> str:
    """When an interval starts. An hour is numbered by its end, so hour 3 starts at 02:00."""
    hours, minutes = divmod((hour - 1) * 60 + (interval - 1) * _MINUTES_PER_INTERVAL, 60)
    return f"{hours:02}:{minutes:02}"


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


def timed_runs(intervals: Iterable[int], hour: int, aside: str = "") -> str:
    """Such as "1-3, 7 (02:00 to 02:15, 02:30)". `hour` is the hour of the day that the intervals lie in."""
    rising = sorted(intervals)
    times = (clock_time(hour, a) + ("" if a == b else f" to {clock_time(hour, b + 1)}") for a, b in runs_of(rising))
    return timed(describe_runs(rising), ", ".join(times), aside)


def timed_intervals(intervals: Iterable[int], hour: int, aside: str = "") -> str:
    numbers = list(intervals)
    return ("interval " if len(numbers) == 1 else "intervals ") + timed_runs(numbers, hour, aside)


def lacked_for_intervals(lacking: Mapping[str, Iterable[int]], hour: int) -> str:
    """Each thing that is missing, with the intervals that need it."""
    return joined("; ", (phrase("{} for {}", what, timed_intervals(each, hour)) for what, each in lacking.items()))
