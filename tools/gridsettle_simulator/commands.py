"""Commands, and when they are sent."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from gridsettle.market.market_time import slot_number, start_of
from gridsettle_simulator.messages import Message
from gridsettle_simulator.plan import MarketPlan


class Command(NamedTuple):
    at: datetime
    type: str
    subject: str  # what tells it from the plan's other commands of its type
    fields: Message

    def message(self, plan: MarketPlan) -> Message:
        """The id names the plan's first day, so that several plans can be sent to one system."""
        name = f"{plan.first_day:%Y%m%d}-{self.type.replace('.', '-')}-{self.subject}"
        return {"type": self.type, "id": name, "at": self.at.isoformat(), **self.fields}


def moment(day: date, hour: int, minutes: int) -> datetime:
    """So many minutes after a dispatch hour starts."""
    return start_of(slot_number(day, hour, 1)) + timedelta(minutes=minutes)


def tick(at: datetime) -> Command:
    return Command(at, "clock.tick", f"{at:%Y%m%dT%H%M}", {})


def due(waiting: list[Command], now: datetime) -> Iterator[Command]:
    """Take the commands sent up to `now` from a list in time order."""
    while waiting and waiting[0].at <= now:
        yield waiting.pop(0)
