"""Where facilities start from after a suspension, a failure or a planned outage (App. 7.5, 3.1.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from gridsettle.market.market_time import INTERVAL, slot_parts
from gridsettle.market.money import megawatts
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.revisions import Held, conflict_aside, conflict_note, content_of
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.checked import Facility, Levels
from gridsettle.messages.internal.pricing import Administration
from gridsettle.messages.prices import InitialCondition
from gridsettle.wording import timed_slot

_MINUTES_PER_INTERVAL = INTERVAL // timedelta(minutes=1)


@dataclass(frozen=True)
class Resumption:
    slot: SlotNumber
    """The first interval of normal operation."""
    last_solved: SlotNumber
    after: tuple[str, ...]

    @property
    def intervals_without_schedule(self) -> int:
        return self.slot - self.last_solved - 1


InEnergy = Callable[[SlotNumber, SlotNumber], list[Administration]]
"""Gives the events and suspensions of energy that begin in, or administer, any interval from a first to a last."""


def resumptions(in_energy: InEnergy, since: SlotNumber, clock_slot: SlotNumber) -> dict[SlotNumber, Resumption]:
    """Those from `since` on that the clock has reached. Events and suspensions that overlap or touch share one."""

    def stoppages(first: SlotNumber, last: SlotNumber) -> list[Administration]:
        """The clause names 8.4A.2.2, and not incorrect inputs."""
        return [each for each in in_energy(first, last) if each.cause != "incorrect_inputs"]

    ending: dict[SlotNumber, list[str]] = {}
    for administration in stoppages(since - 1, clock_slot):
        if administration.last is not None and administration.last < clock_slot:
            ending.setdefault(administration.last + 1, []).append(administration.name)
    return {
        slot: Resumption(slot, _last_solved(in_energy, slot), tuple(sorted(names)))
        for slot, names in ending.items()
        if not any(each.covers(slot) for each in stoppages(slot, slot))
    }


def _last_solved(in_energy: InEnergy, before: SlotNumber) -> SlotNumber:
    """The last interval whose own market schedule is used: not administered, or priced by the software (8.4A.8.1)."""
    slot = before - 1
    while covering := [each for each in in_energy(slot, slot) if each.covers(slot)]:
        if event := next((each for each in covering if each.kind == "event"), None):
            slot = event.first - 1  # It decides over the software too.
            continue
        first, pricing = covering[0].phase_at(slot)
        if pricing == "market_software":
            break
        slot = first - 1
    return slot


def reach_kw(schedule_kw: int, kw_per_minute: int, intervals: int, capacity_kw: int | None) -> int:
    """As far as a ramp rate, negative for down, goes in so many intervals: within zero and the capacity."""
    reached = max(0, schedule_kw + kw_per_minute * _MINUTES_PER_INTERVAL * intervals)
    return reached if capacity_kw is None else min(reached, capacity_kw)


def initial_condition(
    participant: str, facility: str, resumption: Resumption, registration: Held[Facility], schedule: Held[Levels] | None
) -> InitialCondition | None:
    """None for a facility that is neither a generator nor a dispatchable load. What is missing is named."""
    details, levels, intervals = content_of(registration), content_of(schedule), resumption.intervals_without_schedule
    if details and details.kind not in ("generator", "dispatchable_load"):
        return None
    lacks, low_kw, high_kw = [], None, None
    if levels is None:
        lacks.append("the market schedule of " + timed_slot(resumption.last_solved, conflict_aside(schedule)))
    if details is None:
        lacks.append("a registration" + conflict_note(registration))
    else:
        capacity = details.capacity_kw
        down, up = (details.ramp_down_kw_per_minute, details.ramp_up_kw_per_minute) if intervals else (0, 0)
        unbounded = capacity is None and up != 0
        needed = {"ramp-down rate": down is None, "ramp-up rate": up is None, "capacity": unbounded}
        lacks += [f"a registered {what}" for what, missing in needed.items() if missing]
        if levels and down is not None:
            low_kw = reach_kw(levels.energy_kw, -down, intervals, capacity)
        if levels and up is not None and not unbounded:
            high_kw = reach_kw(levels.energy_kw, up, intervals, capacity)
    day, hour, interval = slot_parts(resumption.slot)
    return InitialCondition(
        participant=participant,
        facility=facility,
        date=day,
        hour=hour,
        interval=interval,
        after=resumption.after,
        last_solved=Slot.numbered(resumption.last_solved),
        intervals_without_schedule=intervals,
        schedule_mw=None if levels is None else megawatts(levels.energy_kw),
        low_mw=None if low_kw is None else megawatts(low_kw),
        high_mw=None if high_kw is None else megawatts(high_kw),
        lacks=tuple(lacks),
    )
