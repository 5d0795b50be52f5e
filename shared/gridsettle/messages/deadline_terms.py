"""The part of a rulebook by which the days for a notice of disagreement are counted (Ch. 9, 6.6)."""

from functools import cached_property

from pydantic import BaseModel

from gridsettle.market.business_days import Calendar, Holiday


class DeadlineTerms(BaseModel, frozen=True, defer_build=True):
    """The rulebook's parameters of these names, as they stood when a summary was made."""

    preliminary_statement_business_days: int
    disagreement_business_days: int
    holidays: tuple[Holiday, ...]

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.holidays)
