"""The screen's results as they now stand, for people to read."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from gridsettle.messages.screens import AppliedFactors, Reference, ScreenResult


@dataclass
class ScreenList:
    """The latest revision of each result that matches. Give it the results in the order published."""

    participant: str | None = None
    facility: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    _latest: dict[tuple[dt.date, int, str, str], ScreenResult] = field(default_factory=dict, init=False)

    def add(self, result: ScreenResult) -> None:
        key = result.date, result.hour, result.participant, result.facility
        if result.status == "withdrawn":
            self._latest.pop(key, None)
        elif (
            self.participant in (None, result.participant)
            and self.facility in (None, result.facility)
            and (self.first or result.date) <= result.date <= (self.last or result.date)
        ):
            self._latest[key] = result

    def screened(self) -> list[ScreenResult]:
        """In order of time."""
        return [self._latest[key] for key in sorted(self._latest)]

    def referred(self) -> list[ScreenResult]:
        return [result for result in self.screened() if result.outcome == "referred"]

    def at_stake(self) -> Decimal:
        return sum(filter(None, (result.credit_referred for result in self._latest.values())), Decimal("0.00"))


def describe_factors(result: ScreenResult) -> str:
    """The factors that set each reference's ends, and which table they are from."""
    applied = "; ".join([_describe(reference, factors) for reference, factors in result.factors.items()])
    return f"{applied} ({f'table of {result.factors_from}' if result.factors_from else 'example table'})"


@lru_cache(maxsize=1 << 10)
def _describe(reference: Reference, factors: AppliedFactors) -> str:
    low = max(factors.consecutive_low, factors.cumulative_low)
    return f"{reference} {low} to {min(factors.consecutive_high, factors.cumulative_high)}"
