"""What each kind of subject gives the explanation, and how two sets of inputs differ."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.documents.explanation import Section
from gridsettle.market.market_time import describe_hour, describe_intervals, hour_parts
from gridsettle.market.numbering import HourNumber
from gridsettle.messages.published import Published
from gridsettle.wording import bare, timed_hour, timed_intervals


class Place(NamedTuple):
    what: str
    hour: HourNumber | None = None
    """None in the subject's own hour."""
    interval: int | None = None


class Value(NamedTuple):
    text: str
    revision: str = ""
    """The fact's revision, where the value comes from a fact."""
    incidental: bool = False
    """It is listed only where some other input is, so its appearing or disappearing does not count as a change."""

    @property
    def told(self) -> str:
        return self.text + f" (revision {self.revision})" if self.revision else self.text

    def __str__(self) -> str:
        return bare(self.told)


Inputs = dict[Place, Value]
_ABSENT = Value("none")


class Change(NamedTuple):
    what: str
    where: str
    before: Value
    after: Value

    def __str__(self) -> str:
        return f"{bare(self.what)}{self.where and f' in {bare(self.where)}'}: {self.before} -> {self.after}"


def changes_between(before: Inputs, after: Inputs, own_hour: int | None = None) -> list[Change]:
    """The inputs whose values differ. Intervals of one hour that changed alike are given together."""
    found: dict[tuple[str, HourNumber | None, Value, Value], list[int]] = {}
    for place in {**after, **before}:
        old, new = before.get(place, _ABSENT), after.get(place, _ABSENT)
        if old is new:
            continue
        # An input that only one side needed has not changed: what made it needed has.
        needed = old.text and new.text and not ((old.incidental or new.incidental) and _ABSENT in (old, new))
        if needed and old.text != new.text:
            intervals = found.setdefault((place.what, place.hour, old, new), [])
            intervals += [place.interval] if place.interval else []
    return [Change(what, _where(hour, alike, own_hour), old, new) for (what, hour, old, new), alike in found.items()]


def _where(hour: HourNumber | None, intervals: list[int], own_hour: int | None) -> str:
    if not intervals:
        return "" if hour is None else timed_hour(hour)
    if hour is not None:
        return f"{describe_hour(hour)} " + timed_intervals(intervals, hour_parts(hour)[1])
    return timed_intervals(intervals, own_hour) if own_hour else describe_intervals(sorted(intervals))


class Workings(ABC):
    """How one subject's figure follows from its support. `held` is the support as it stood at some moment."""

    outlives_withdrawal = True
    """Whether the support still gives every input once the figure is withdrawn."""

    @abstractmethod
    def rests_on(self, message: Published) -> bool: ...

    @abstractmethod
    def amounts(self, messages: Sequence[Any]) -> Iterator[Decimal | None]:
        """The figure after each message in turn. None while there is none."""

    @abstractmethod
    def sections(self, held: Sequence[Any]) -> list[Section]: ...

    @abstractmethod
    def inputs(self, held: Sequence[Any]) -> Inputs: ...

    def why_none(self, held: Sequence[Any]) -> str:
        return "Nothing is left of it."


def revision_text(revision: int | None) -> str:
    return "" if revision is None else str(revision)
