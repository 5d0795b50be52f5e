"""An invented market with no last day. Each fact depends only on the seed, the size and the interval."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Self

from gridsettle.market.market_time import day_of, slot_number
from gridsettle.market.numbering import SlotNumber
from gridsettle.rulebook import Rulebook
from gridsettle_simulator.conditions import Calendar, hourly_prices
from gridsettle_simulator.fleet import build_fleet
from gridsettle_simulator.messages import Message, registration
from gridsettle_simulator.plan import MarketPlan
from gridsettle_simulator.stream import generate

_SPARE_LIKE_DAYS = 2
"""An average passes over a like day that an event has touched, and takes an earlier one."""
_ORIGIN = re.compile(r"gridsettle simulate, format 1: seed (-?\d+), (\d+) participants, from (\d{4}-\d\d-\d\d)")


class IntervalFacts(NamedTuple):
    prices: Message
    schedules: list[Message]
    """The market schedules, which are calculated with the prices and are lost with them."""
    others: list[Message]
    """The hour's offers with its first interval, and then dispatch. A participant's meter reading is its last."""


@dataclass(frozen=True)
class LiveMarket:
    seed: int
    participants: int
    first_day: date

    @property
    def origin(self) -> str:
        """Each of its records carries this, so that a later run finds in Kafka which market to go on with."""
        return (
            f"gridsettle simulate, format 1: seed {self.seed}, {self.participants} participants, from {self.first_day}"
        )

    @classmethod
    def named_by(cls, origin: str) -> Self | None:
        found = _ORIGIN.fullmatch(origin)
        return cls(int(found[1]), int(found[2]), date.fromisoformat(found[3])) if found else None

    @property
    def first_slot(self) -> SlotNumber:
        return slot_number(self.first_day, 1, 1)

    def registrations(self) -> list[Message]:
        plan = self._plan(self.first_day)
        lasting_a_day = (registration(facility, plan) for facility in build_fleet(plan).facilities)
        return [{name: value for name, value in each.items() if name != "until"} for each in lasting_a_day]

    def history(self, rulebook: Rulebook) -> Iterator[Message]:
        """The system's rulebook says which days an average needs. Their prices do not depend on it."""
        of_each_class, shipped = rulebook.average_like_days + _SPARE_LIKE_DAYS, Calendar()
        for day in Calendar(rulebook).days_before(self.first_day, of_each_class):
            yield from hourly_prices(self.seed, day, shipped)

    def interval(self, slot: SlotNumber) -> IntervalFacts:
        day = day_of(slot)
        return _intervals_of(self._plan(day))[slot - slot_number(day, 1, 1)]

    def _plan(self, day: date) -> MarketPlan:
        return MarketPlan(self.seed, self.participants, day, incidents=False, aftermath=False)


@lru_cache(maxsize=1)
def _intervals_of(plan: MarketPlan) -> list[IntervalFacts]:
    intervals: list[IntervalFacts] = []
    schedules: list[Message] = []
    others: list[Message] = []
    for message in generate(plan):
        if message["type"] == "prices.calculated":
            intervals.append(IntervalFacts(message, schedules, others))
            schedules, others = [], []
        elif message["type"] == "schedule.issued":
            schedules.append(message)
        elif message["type"] not in ("facility.registered", "clock.tick"):
            others.append(message)
    return intervals
