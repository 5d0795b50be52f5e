"""A bad day: the market's software fails in the morning, and the market is suspended in the evening."""

from dataclasses import dataclass
from datetime import date, timedelta

from gridsettle_simulator.dice import Dice
from gridsettle_simulator.messages import Command, Message, moment, slot
from gridsettle_simulator.plan import MarketPlan

_SUSPENDED_HOURS = 2


@dataclass(frozen=True)
class Incidents:
    """The failure runs from half an hour before `failed_hour` to half an hour after it.

    The operator copies forward to the end of that hour, whose schedules thus come from the hour before.
    """

    day: date
    failed_hour: int
    suspended_hours: range

    def administers(self, hour: int, interval: int) -> bool:
        failed = (self.failed_hour - 1, 7) <= (hour, interval) <= (self.failed_hour + 1, 6)
        return failed or hour in self.suspended_hours

    def commands(self, *, software_stops: bool) -> list[Command]:
        """Unless the `software_stops`, it goes on calculating prices and schedules, which are not used."""
        return [*self._failure(software_stops), *self._suspension(software_stops)]

    def _failure(self, software_stops: bool) -> list[Command]:
        event, hour = f"failure-{self.day}", self.failed_hour
        cause: Message = (
            {"cause": "system_failure", "finding": "The dispatch algorithm stopped producing prices and schedules."}
            if software_stops
            else {"cause": "incorrect_inputs", "finding": "A stale load forecast materially changed the results."}
        )
        opening = {"event": event, "first": slot(self.day, hour - 1, 7), **cause}
        ceasing: Message = {"event": event, "rectified_at": moment(self.day, hour + 1, 30).isoformat()}
        return [
            Command(moment(self.day, hour - 1, 33), "administration.open", event, opening),
            Command(moment(self.day, hour + 1, 31), "administration.cease", event, ceasing),
            Command(moment(self.day, hour + 1, 48), "administration.decide", event, {"event": event, "forward": 18}),
        ]

    def _suspension(self, software_stops: bool) -> list[Command]:
        name, first_hour, resume_hour = f"suspension-{self.day}", self.suspended_hours.start, self.suspended_hours.stop
        declaration: Message = {
            "suspension": name,
            "cause": "systems_failure",
            "substantially_impaired": True,
            "pricing": "average",
            "price_software_failed": software_stops,
            "nature": "The control centre has lost its market systems, and dispatches by telephone.",
            "expected_duration": f"About {_SUSPENDED_HOURS} hours",
        }
        ending: Message = {"suspension": name, "resume": {"date": self.day.isoformat(), "hour": resume_hour}}
        return [
            # It starts with the interval after the declaration's, and ends on at least an hour's notice.
            Command(moment(self.day, first_hour, -3), "suspension.declare", name, declaration),
            Command(moment(self.day, resume_hour, -72), "suspension.end", name, ending),
        ]


def plan_incidents(plan: MarketPlan) -> dict[date, Incidents]:
    """On the first day, and then early in each further week of the plan."""
    if not plan.incidents:
        return {}
    dice = Dice(plan.seed, "incidents")
    planned = {}
    for week_start in range(0, plan.days, 7):
        day = plan.first_day + timedelta(days=week_start and week_start + dice.between(0, 2))
        first_suspended = dice.between(17, 19)
        planned[day] = Incidents(day, dice.between(9, 11), range(first_suspended, first_suspended + _SUSPENDED_HOURS))
    return planned
