"""What to generate."""

from dataclasses import dataclass
from datetime import date, timedelta

MIN_PARTICIPANTS = 3  # the fewest that hold a facility of every kind
MAX_PARTICIPANTS = 10_000
MAX_DAYS = 3_660
EARLIEST_DAY = date(2005, 12, 7)  # from here on, every rule that the incidents and claims use is in force
LATEST_DAY = date(2080, 1, 1)


@dataclass(frozen=True)
class MarketPlan:
    """A market of `participants`, with three facilities each, over `days` trading days.

    `incidents` adds a system failure and a suspension on the first day, and again about weekly.
    `aftermath` adds the claims that follow from them, and closes each billing period.
    `dense` trades believability for load: it is the setting for benchmarks.
    `settle_energy` starts by adopting a rulebook that settles energy and reserve.
    """

    seed: int = 1
    participants: int = 100
    first_day: date = date(2019, 4, 30)  # a month's last day, so a one-day market ends as its billing period does
    days: int = 1
    incidents: bool = True
    aftermath: bool = True
    dense: bool = False
    settle_energy: bool = False

    def __post_init__(self) -> None:
        if not MIN_PARTICIPANTS <= self.participants <= MAX_PARTICIPANTS:
            raise ValueError(
                f"participants must be from {MIN_PARTICIPANTS} to {MAX_PARTICIPANTS}, not {self.participants}"
            )
        if not 1 <= self.days <= MAX_DAYS:
            raise ValueError(f"days must be from 1 to {MAX_DAYS}, not {self.days}")
        if not EARLIEST_DAY <= self.first_day <= LATEST_DAY:
            raise ValueError(f"the first day must be from {EARLIEST_DAY} to {LATEST_DAY}, not {self.first_day}")

    @property
    def last_day(self) -> date:
        return self.first_day + timedelta(days=self.days - 1)
