"""The step that releases to each participant alone its market schedules (Ch. 7, 6.5.1A) and initial conditions."""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from gridsettle import topics
from gridsettle.market.market_time import day_of, hour_and_index, hour_of, hour_parts, slots_of
from gridsettle.market.money import megawatts
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import FactRefusal, content_of
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, Market, Product
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.checked import Levels, Origin, Registration
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.internal.pricing import UNKNOWN_METHOD, Administration, HourPricing
from gridsettle.messages.prices import InitialCondition, ScheduledInterval, ScheduleReleased
from gridsettle.participants.hours import ParticipantHourStep, source_hours
from gridsettle.runtime.span_index import IndexedCell, bounds_of
from gridsettle.runtime.step import FIRST, LAST, Context, Stage, Work
from gridsettle.runtime.store import Table
from gridsettle_price_publication.initial_conditions import Resumption, initial_condition, resumptions

_RESUMPTIONS, _CONDITIONS = ParticipantHourStep.FIRST_FREE_TASK, ParticipantHourStep.FIRST_FREE_TASK + 1
_FIND_RESUMPTIONS = Work(LAST, _RESUMPTIONS)


class ReleaseStep(ParticipantHourStep):
    """An hour is released once its last interval's schedule has come or the clock has passed it, and then revised."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._clock = context.store.cell("clock", SlotNumber, lambda: SlotNumber(0))
        self._held_back = context.store.cell("held-back", set[HourNumber], set[HourNumber])
        administrations = context.store.cell("periods", dict[str, Administration], dict[str, Administration])
        self._administrations = IndexedCell(administrations, bounds_of)
        resumed = context.store.cell("resumptions", dict[SlotNumber, Resumption], dict[SlotNumber, Resumption])
        self._resumptions = IndexedCell(resumed, lambda resumption: (resumption.slot, resumption.slot))
        self._stale_from = SlotNumber(FIRST if self.busy else LAST)
        """The resumptions from here on are to be found again. Unfinished work does not say from where."""
        self._resumed_from: Table[HourNumber, set[SlotNumber]] = context.store.table("resumed-from", set[SlotNumber])
        self._registered = context.store.cell("registered", set[str], set[str])
        self.on(ClockAdvanced, self._advance)
        self.on(Administration, self._keep_administration)

    def refuse_fact(self, refusal: FactRefusal, subject: str, revision: int, origin: Origin) -> None:
        """CMSC sees the same facts, and alone reports them."""

    def recompute(self, work: Work) -> None:
        slot, task, participant = SlotNumber(work.when), work.task, work.name
        if task == _RESUMPTIONS:
            self._find_resumptions()
        elif task == _CONDITIONS:
            conditions = list(self._initial_conditions(slot, participant))
            self.out.reconcile(topics.SCHEDULES, ("resumption", slot, participant), conditions)
        else:
            super().recompute(work)

    def publish_hour(self, hour: HourNumber, participant: str) -> None:
        self._mark_conditions(self._resumed_from.get(hour) or (), [participant])
        own = self.facts.get((hour, participant)) or {}
        if hour >= hour_of(self._clock.get()) and not any(facts.schedule[-1] for facts in own.values()):
            self._held_back.edit().add(hour)
            self.out.reconcile(topics.SCHEDULES, (hour, participant), [])  # Its last schedule may have been retracted.
            return
        pricing = self.pricing_of(hour)
        # CMSC has the same facts, and reports the facilities that the limit leaves out.
        facilities = self.facilities_in(hour, participant, source_hours(pricing) - {hour}).worked_on
        intervals = [each for market in MARKETS for each in self._intervals(participant, facilities, pricing, market)]
        day, hour_of_day = hour_parts(hour)
        released = ScheduleReleased(participant=participant, date=day, hour=hour_of_day, intervals=tuple(intervals))
        anything = bool(own) or any(interval.mw for interval in intervals)
        self.out.reconcile(topics.SCHEDULES, (hour, participant), [released] if anything else [])

    def _intervals(
        self, participant: str, facilities: Iterable[str], pricing: HourPricing, market: Market
    ) -> Iterator[ScheduledInterval]:
        sources = pricing.schedule_slots(market)
        schedules = {facility: self.market_schedule(participant, facility, pricing, market) for facility in facilities}
        for index, (slot, source) in enumerate(zip(slots_of(pricing.hour), sources, strict=True)):
            if pricing.intervals(market)[index].lacks == UNKNOWN_METHOD:
                continue
            known = {name: levels for name, series in schedules.items() if (levels := content_of(series[index]))}
            yield ScheduledInterval(
                interval=index + 1,
                market=market,
                method=pricing.intervals(market)[index].method,
                copied_from=None if source is None or source == slot else Slot.numbered(source),
                mw={name: _megawatts_in(market, levels) for name, levels in known.items()},
            )

    def _initial_conditions(self, slot: SlotNumber, participant: str) -> Iterator[InitialCondition]:
        if (resumption := self._resumptions.get(slot)) is None:
            return
        hour, place = hour_and_index(resumption.last_solved)
        solved = self.facts.get((hour, participant)) or {}
        for facility in sorted(self.registrations.of(participant)):
            registration = self.registrations.on(participant, facility, day_of(slot))
            schedule = solved[facility].schedule[place] if facility in solved else None
            if registration and (found := initial_condition(participant, facility, resumption, registration, schedule)):
                yield found

    def _find_resumptions(self) -> None:
        since, self._stale_from = self._stale_from, SlotNumber(LAST)
        now = resumptions(self._in_energy, since, self._clock.get())
        slots = {*self._resumptions.index.meeting(since, None), *now}
        changed = sorted(slot for slot in slots if self._resumptions.get(slot) != now.get(slot))
        for slot in changed:
            self._resumptions.put(slot, now.get(slot))
        self._mark_conditions(changed, self._registered.get())
        for slot in now.keys() & changed:
            self._resumed_from.edit(hour_of(now[slot].last_solved), set).add(slot)

    def _in_energy(self, first: SlotNumber, last: SlotNumber) -> list[Administration]:
        return [each for each in self._administrations.meeting(first, last) if "energy" in each.markets]

    def _mark_resumptions(self, since: SlotNumber) -> None:
        self._stale_from = min(self._stale_from, since)
        self.mark(_FIND_RESUMPTIONS)

    def _mark_conditions(self, slots: Iterable[SlotNumber], participants: Collection[str]) -> None:
        for slot in slots:
            for participant in participants:
                self.mark(Work(slot, _CONDITIONS, participant))

    def _keep_registration(self, fact: Registration) -> None:
        super()._keep_registration(fact)
        self._registered.edit().add(fact.participant)
        self._mark_conditions(self._resumptions.all, [fact.participant])

    def _keep_administration(self, administration: Administration) -> None:
        key = f"{administration.kind}:{administration.name}"
        self._mark_resumptions(min(administration.first, (self._administrations.get(key) or administration).first))
        self._administrations.put(key, administration)

    def _advance(self, clock: ClockAdvanced) -> None:
        before = self._clock.get()
        if any(each.last is not None and each.last < clock.slot for each in self._in_energy(before, clock.slot)):
            self._mark_resumptions(before)
        self._clock.put(clock.slot)
        for hour in [hour for hour in self._held_back.get() if hour < hour_of(clock.slot)]:
            self._held_back.edit().remove(hour)
            self.mark_hour(hour)


def _megawatts_in(market: Market, schedule: Levels) -> dict[Product, Decimal]:
    return {
        product: megawatts(kw or 0) for product, kw in schedule.by_product().items() if MARKET_OF[product] == market
    }


# A batch waits for the clock that follows its schedules, or an hour that ends would be worked out twice. That also lets
# the price through this process first.
RELEASE_STAGE = Stage(
    "price-publication", topics.TO_RELEASE, ReleaseStep, (topics.SCHEDULES,), logic_version=3, linger_seconds=0.25
)
