"""A rebate as its commands left it."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal

from gridsettle.market.numbering import PeriodNumber, Range, from_to


@dataclass(slots=True)
class Licence:
    participants: list[str] | None = None
    shares: dict[str, Decimal] | None = None


@dataclass(slots=True)
class Returned:
    command: str
    day: dt.date
    participant: str
    amount_cents: int
    interest_cents: int


@dataclass(slots=True)
class Rebate:
    day: dt.date
    principal_cents: int
    interest_cents: int
    first_period: PeriodNumber
    last_period: PeriodNumber
    licence: Licence | None
    returns: list[Returned] = field(default_factory=list)
    """Those that are not undone."""
    undone: bool = False
    """It is then kept only so that its name stays taken."""

    @property
    def periods(self) -> Range[PeriodNumber]:
        return from_to(self.first_period, self.last_period)
