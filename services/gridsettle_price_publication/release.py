"""The step that releases each participant's market schedules to it alone (Ch. 7, 6.5.1A)."""

from collections.abc import Iterator

from gridsettle import topics
from gridsettle.market_time import hour_of, hour_parts, slots_of
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.internal.pricing import AdministeredPeriod, HourPricing
from gridsettle.messages.prices import ScheduledInterval, ScheduleReleased
from gridsettle.money import megawatts
from gridsettle.participant_hours import ParticipantHourStep
from gridsettle.runtime.step import Context, Stage
from gridsettle.standing import Objection, content_of
from gridsettle.vocabulary import MARKET_OF, MARKETS, PRODUCTS, Market


class ReleaseStep(ParticipantHourStep):
    """An hour is released once its last interval's schedule has come or the clock has passed it, and then revised."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._clock = context.store.cell("clock", int, int)
        self._held_back = context.store.cell("held-back", set[int], set[int])
        self.on(ClockAdvanced, self._advance)
        self.on(AdministeredPeriod, lambda _period: None)

    def object_to(self, objection: Objection, subject: str, revision: int, origin: str) -> None:
        """CMSC sees the same facts, and alone reports them."""

    def publish_hour(self, hour: int, participant: str) -> None:
        own = self.facts.get((hour, participant)) or {}
        if hour >= hour_of(self._clock.get()) and not any(facts.schedule[-1] for facts in own.values()):
            self._held_back.edit().add(hour)
            return
        pricing = self.pricing_of(hour)
        intervals = [interval for market in MARKETS for interval in self._intervals(participant, pricing, market)]
        day, hour_of_day = hour_parts(hour)
        released = ScheduleReleased(participant=participant, date=day, hour=hour_of_day, intervals=tuple(intervals))
        anything = bool(own) or any(interval.mw for interval in intervals)
        self.out.reconcile(topics.SCHEDULES, (hour, participant), [released] if anything else [])

    def _intervals(self, participant: str, pricing: HourPricing, market: Market) -> Iterator[ScheduledInterval]:
        sources = pricing.schedule_slots(market)
        hours = {hour_of(source) for source in sources if source is not None}
        facilities = sorted({facility for hour in hours for facility in self.facts.get((hour, participant)) or ()})
        schedules = {facility: self.market_schedule(participant, facility, pricing, market) for facility in facilities}
        places = [(place, product) for place, product in enumerate(PRODUCTS) if MARKET_OF[product] == market]
        for index, (slot, source) in enumerate(zip(slots_of(pricing.hour), sources, strict=True)):
            known = {name: levels for name, series in schedules.items() if (levels := content_of(series[index]))}
            yield ScheduledInterval(
                interval=index + 1,
                market=market,
                method=pricing.intervals(market)[index].method,
                copied_from=None if source is None or source == slot else Slot.numbered(source),
                mw={name: {p: megawatts(levels[place]) for place, p in places} for name, levels in known.items()},
            )

    def _advance(self, clock: ClockAdvanced) -> None:
        self._clock.put(clock.slot)
        for hour in [hour for hour in self._held_back.get() if hour < hour_of(clock.slot)]:
            self._held_back.edit().remove(hour)
            self.mark_hour(hour)


RELEASE_STAGE = Stage("price-publication", topics.TO_RELEASE, ReleaseStep, (topics.SCHEDULES,))
