"""Factor tables and alternative prices by date: the latest `from` up to a day holds, and on a tie the last sent."""

from bisect import bisect_right, insort
from types import GenericAlias
from typing import Any, Generic, TypeVar

from gridsettle.market.numbering import DayNumber
from gridsettle.runtime.store import Store, Table

Value = TypeVar("Value")


class Publications(Generic[Value]):
    """Each is kept under the id of its command. One that lost a tie is kept too, in case the winner is undone."""

    def __init__(self, store: Store, name: str, shape: Any) -> None:
        in_order_sent = GenericAlias(list, GenericAlias(tuple, (str, shape)))
        self._tied: Table[tuple[str, DayNumber], list[tuple[str, Value]]] = store.table(name, in_order_sent)
        self._first_days: Table[str, list[DayNumber]] = store.table(f"{name}-from", list[DayNumber])

    def publish(self, subject: str, first_day: DayNumber, command_id: str, value: Value) -> None:
        if not self._tied.get((subject, first_day)):
            insort(self._first_days.edit(subject, list), first_day)
        self._tied.edit((subject, first_day), list).append((command_id, value))

    def take_back(self, subject: str, first_day: DayNumber, command_id: str) -> None:
        left = [(by, value) for by, value in self._tied.get((subject, first_day)) or () if by != command_id]
        self._tied.put((subject, first_day), left or None)
        if not left:
            self._first_days.edit(subject, list).remove(first_day)

    def on(self, subject: str, day: DayNumber) -> tuple[DayNumber | None, Value | None]:
        """What holds on a day, and the day that it holds from."""
        first_days = self._first_days.get(subject) or []
        index = bisect_right(first_days, day)
        if index and (tied := self._tied.get((subject, first_days[index - 1]))):
            _, last_sent = tied[-1]
            return first_days[index - 1], last_sent
        return None, None

    def last_day(self, subject: str, day: DayNumber) -> DayNumber | None:
        """Of what holds on a day, if a later one takes over."""
        first_days = self._first_days.get(subject) or []
        index = bisect_right(first_days, day)
        return first_days[index] - 1 if index < len(first_days) else None
