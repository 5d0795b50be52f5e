"""Business days and like days. The holidays are rulebook data, so that no library upgrade can move a price."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Self

from dateutil.easter import easter
from pydantic import BaseModel, Field, model_validator

from gridsettle.market.numbering import DayNumber

_DAY = timedelta(days=1)
_SATURDAY = 5
_EPOCH = date(1970, 1, 1)


class Holiday(BaseModel, frozen=True, extra="forbid"):
    """A fixed date, the first Monday on or after one, or a day counted from Easter Sunday."""

    name: str
    month: int | None = Field(None, ge=1, le=12)
    day: int | None = Field(None, ge=1, le=31)
    monday_on_or_after: bool = False
    days_from_easter: int | None = Field(None, ge=-60, le=60)
    from_year: int = 1
    until_year: int = 9999

    @model_validator(mode="after")
    def _has_a_date_every_year(self) -> Self:
        self.falls_on(2001)
        return self

    def falls_on(self, year: int) -> date:
        if self.days_from_easter is not None:
            return easter(year) + self.days_from_easter * _DAY
        if self.month is None or self.day is None:
            raise ValueError("a holiday needs month and day, or days_from_easter")
        fixed = date(year, self.month, self.day)
        return fixed + (-fixed.weekday() % 7) * _DAY if self.monday_on_or_after else fixed


class Calendar:
    def __init__(self, holidays: Sequence[Holiday]) -> None:
        self._holidays = holidays
        self._observed: dict[int, frozenset[date]] = {}
        self._latest_before: dict[tuple[DayNumber, DayNumber], DayNumber] = {}

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < _SATURDAY and day not in self._days_off(day.year)

    def add_business_days(self, day: date, count: int) -> date:
        while count > 0:
            day += _DAY
            count -= self.is_business_day(day)
        return day

    def like_days(self, day: date, before: date | None = None) -> Iterator[date]:
        """Days of this day's class, most recent first, that are earlier than it, or than `before`."""
        wanted = self.is_business_day(day)
        earlier = before or day
        while True:
            earlier -= _DAY
            if self.is_business_day(earlier) == wanted:
                yield earlier

    def like_day_before(self, day: DayNumber, before: DayNumber) -> DayNumber:
        """The first of `like_days`, by number. Each hour of a day asks the same, so the answers are kept."""
        if (found := self._latest_before.get((day, before))) is None:
            earlier = next(self.like_days(_EPOCH + day * _DAY, _EPOCH + before * _DAY))
            found = self._latest_before[day, before] = DayNumber((earlier - _EPOCH).days)
        return found

    def _days_off(self, year: int) -> frozenset[date]:
        if year not in self._observed:
            # Last year's count too: one at its very end may move into this year.
            dates = [
                h.falls_on(y) for y in (year - 1, year) for h in self._holidays if h.from_year <= y <= h.until_year
            ]
            observed = {day for day in dates if day.weekday() < _SATURDAY}
            for day in sorted(set(dates) - observed):
                while day.weekday() >= _SATURDAY or day in observed:
                    day += _DAY
                observed.add(day)
            self._observed[year] = frozenset(observed)
        return self._observed[year]
