"""Results held in memory: what some questions need of a replay's output, or of a running system's."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import cramjam

from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Pending, Revisable
from gridsettle.queries.matching import ALL, Match, indexed
from gridsettle.queries.results import LARGE, TOPIC_OF, WITH_HISTORY, Message, Results, Revision
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Delivered


class Need(NamedTuple):
    """Messages that a question will ask for. A match names only what a withdrawal carries too."""

    model: type[Revisable]
    match: Match = ALL
    only: Callable[[Any], bool] = lambda _: True
    """Narrows the match further, to spare memory."""


class _Packed(NamedTuple):
    """A large record, in a small part of the memory that its objects would take."""

    participant: str
    hour: HourNumber
    compressed: bytes
    partition: int
    offset: int


class MemoryResults(Results):
    """Give it each partition's messages in order. It keeps those that are needed, and knows of no others."""

    def __init__(self, needs: Iterable[Need]) -> None:
        self.needs = list(needs)
        self.topics = {TOPIC_OF[need.model] for need in self.needs}
        # Asking for a type that was not needed is a mistake, and must not look as if nothing had been published.
        self._small: dict[type, dict[object, Revision[Any]]] = {need.model: {} for need in self.needs}
        self._large: dict[type, list[_Packed]] = {need.model: [] for need in self.needs}

    def receive(self, delivered: Delivered) -> None:
        self.add(delivered.message or delivered.key, delivered.partition, delivered.offset)

    def add(self, message: Any, partition: int, offset: int) -> None:
        """A string is the key of a pending item that is cleared."""
        if isinstance(message, str):
            self._small.get(Pending, {}).pop(Pending(item=message).identity(), None)
            return
        model = type(message)
        if not any(need.model is model and need.match.holds_for(message) and need.only(message) for need in self.needs):
            return
        held = self._small[model]
        if model in LARGE:
            packed = serialization.compressed(serialization.value_of(message) or b"")
            hour = hour_number(message.date, message.hour)
            self._large[model].append(_Packed(message.participant, hour, packed, partition, offset))
        elif message.type.startswith(WITH_HISTORY):
            held[len(held)] = Revision(message, partition, offset)
        elif message.status == "withdrawn":
            held.pop(message.identity(), None)
        else:
            held[message.identity()] = Revision(message, partition, offset)

    def find(
        self, model: type[Message], match: Match = ALL, limit: int = -1, offset: int = 0, last_published: bool = False
    ) -> list[Message]:
        latest = {each.message.identity(): each for each in self._small[model].values()}.values()
        found = [each.message for each in sorted(latest, key=lambda each: each.offset)]
        found = [m for m in found if (m.status != "withdrawn" or model is LedgerLine) and match.holds_for(m)]
        found = found[::-1] if last_published else sorted(found, key=_latest_hour_first)
        return found[offset : None if limit < 0 else offset + limit]

    def revisions(self, model: type[Message], match: Match = ALL) -> list[Revision[Message]]:
        return [each for each in self._small[model].values() if match.holds_for(each.message)]

    def large_revisions(
        self, model: type[Message], participant: str | None, hours: Range[HourNumber]
    ) -> Iterator[Revision[Message]]:
        for each in self._large[model]:
            if each.hour in hours and participant in (None, each.participant):
                message = model.model_validate_json(bytes(cramjam.zstd.decompress(each.compressed)))
                yield Revision(message, each.partition, each.offset)


def _latest_hour_first(message: Revisable) -> tuple[object, ...]:
    day, hour = indexed(message, "date") or dt.date.min, indexed(message, "hour") or 0
    names = (indexed(message, column) or "" for column in ("participant", "facility", "tag"))
    return -day.toordinal(), -hour, *names, message.amount if isinstance(message, LedgerLine) else 0
