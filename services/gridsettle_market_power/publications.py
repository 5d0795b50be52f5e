"""Factor tables and alternative prices by date: the latest `from` up to a day holds, and on a tie the last sent."""

from bisect import bisect_right
from typing import Any, Generic, TypeVar

from gridsettle.market.numbering import DayNumber
from gridsettle.runtime.store import Store, Table

Value = TypeVar("Value")


class Publications(Generic[Value]):
    def __init__(self, store: Store, name: str, shape: Any) -> None:
        self._values: Table[tuple[str, DayNumber], Value] = store.table(name, shape)
        self._first_days: Table[str, list[DayNumber]] = store.table(f"{name}-from", list[DayNumber])

    def publish(self, subject: str, first_day: DayNumber, value: Value) -> DayNumber | None:
        """Returns the last day on which it holds, if a later one takes over."""
        first_days = self._first_days.edit(subject, list)
        index = bisect_right(first_days, first_day)
        last_day = first_days[index] - 1 if index < len(first_days) else None
        if first_day not in first_days:
            first_days.insert(index, first_day)
        self._values.put((subject, first_day), value)
        return last_day

    def on(self, subject: str, day: DayNumber) -> tuple[DayNumber | None, Value | None]:
        """What holds on a day, and the day that it holds from."""
        first_days = self._first_days.get(subject) or []
        if index := bisect_right(first_days, day):
            return first_days[index - 1], self._values.get((subject, first_days[index - 1]))
        return None, None
