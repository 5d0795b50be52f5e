"""What the steps that work hour by hour for each participant share: the facts, and what each new one touches."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

from gridsettle.market.curves import Curve
from gridsettle.market.market_time import (
    INTERVALS_PER_HOUR,
    describe_slot,
    hour_and_index,
    hour_number,
    hour_of,
    hour_parts,
)
from gridsettle.market.numbering import HourNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import Held, content_of
from gridsettle.market.vocabulary import Market, Product
from gridsettle.messages.internal.checked import Levels, Offer, Readings, Registration
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.messages.pydantic_patches import quick_maker
from gridsettle.participants.facility_limit import Chosen, choose
from gridsettle.participants.registrations import Registrations
from gridsettle.runtime.retractions import Retractions
from gridsettle.runtime.step import Context, Step, Work
from gridsettle.runtime.store import Table

Series = list[Held[Levels] | None]
"""What has arrived for each of an hour's twelve intervals: None where nothing has."""


class _Task(IntEnum):
    FOLLOW_FACTS = 0  # A participant's facts changed, so mark their hour and every hour that copies from it.
    WHOLE_HOUR = 1  # Mark the hour for every participant in it.
    PUBLISH = 2


_SERIES_NAMES = {"schedule": "market schedule", "dispatch": "dispatch", "meter": "meter reading"}
_make_held = quick_maker(Held)


def _nothing_yet() -> Series:
    return [None] * INTERVALS_PER_HOUR


@dataclass(slots=True)
class FacilityFacts:
    """What has arrived about one facility in one hour."""

    schedule: Series = field(default_factory=_nothing_yet)
    dispatch: Series = field(default_factory=_nothing_yet)
    meter: Series = field(default_factory=_nothing_yet)
    offers: dict[Product, Held[Curve]] = field(default_factory=dict)
    guarantee_cents: Held[int] | None = None

    @property
    def has_quantities(self) -> bool:
        return any(self.schedule) or any(self.dispatch) or any(self.meter)


HourFacts = dict[str, FacilityFacts]


def forget_if_empty(facts: HourFacts, facility: str) -> None:
    """Once all of its facts are retracted, nothing is known of a facility, not even its name."""
    own = facts[facility]
    if not (own.offers or own.guarantee_cents or own.has_quantities):
        del facts[facility]


class ParticipantHourStep(Step[Work]):
    """A subclass gives `publish_hour`. It may mark work of its own, with tasks from `FIRST_FREE_TASK` on."""

    FIRST_FREE_TASK = _Task.PUBLISH + 1

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self.registrations = Registrations(store)
        self.facts: Table[tuple[HourNumber, str], HourFacts] = store.table("facts", HourFacts)
        self.retractions = Retractions(store, "facts")
        self.hours_of: Table[str, RangeSet[HourNumber]] = store.table("hours", RangeSet[HourNumber])
        self._participants_in: Table[HourNumber, set[str]] = store.table("participants", set[str])
        self._pricing: Table[HourNumber, HourPricing] = store.table("pricing", HourPricing)
        self._copied_into: Table[HourNumber, set[HourNumber]] = store.table("copied-into", set[HourNumber])
        self._changed_in_this_batch: dict[tuple[HourNumber, str], HourFacts] = {}
        self.on(Readings, self._keep_readings)
        self.on(Registration, self._keep_registration)
        self.on(HourPricing, self._keep_pricing)

    def publish_hour(self, hour: HourNumber, participant: str) -> None:
        raise NotImplementedError

    def note_revision(self, fact: Readings, facility: str, standing: Held[Levels] | None) -> None:
        """Called for each that may not be the facility's first in its interval, before it takes effect."""

    def fields_needed_for(self, messages: Iterable[object]) -> list[str]:
        touched: set[tuple[HourNumber, str]] = set()
        for message in messages:
            if type(message) is Readings:
                touched.add((hour_of(message.slot), message.participant))
            elif type(message) is Offer:
                touched.add((message.hour, message.participant))
        return [*self.facts.unread_fields(touched), *self.out.unread_fields(touched)]

    def pricing_of(self, hour: HourNumber) -> HourPricing:
        return self._pricing.get(hour) or HourPricing(hour)

    def facilities_in(self, hour: HourNumber, participant: str, sources: Iterable[HourNumber]) -> Chosen:
        """Those with facts in the hour, or in the hours whose schedules it copies, as far as the limit allows."""
        day, _ = hour_parts(hour)
        copied = {name for source in sources for name in self.facts.get((source, participant)) or ()}
        if copied:
            self.note_presence(hour, participant)

        def is_registered(facility: str) -> bool:
            return content_of(self.registrations.on(participant, facility, day)) is not None

        return choose(self.facts.get((hour, participant)) or (), copied, is_registered, self.rulebook)

    def market_schedule(self, participant: str, facility: str, pricing: HourPricing, market: Market) -> Series:
        """The schedule that holds in each interval: its own, its source's (8.4A.5), or none."""
        series: Series = []
        for slot in pricing.schedule_slots(market):
            facts = None if slot is None else (self.facts.get((hour_of(slot), participant)) or {}).get(facility)
            series.append(None if slot is None or facts is None else facts.schedule[slot % INTERVALS_PER_HOUR])
        return series

    def changing(self, hour: HourNumber, participant: str) -> HourFacts:
        """The hour's facts, to change in place."""
        self.mark(Work(hour, _Task.FOLLOW_FACTS, participant))
        facts = self._changed_in_this_batch[hour, participant] = self.facts.edit((hour, participant), dict)
        if not facts:
            self.note_presence(hour, participant)
        return facts

    def note_presence(self, hour: HourNumber, participant: str) -> None:
        """From now on a registration, a price or a rulebook that touches the hour recomputes it for the participant."""
        if participant not in (self._participants_in.get(hour) or ()):
            self.hours_of.edit(participant, RangeSet[HourNumber]).set(hour)
            self._participants_in.edit(hour, set).add(participant)

    def mark_hour(self, hour: HourNumber) -> None:
        self.mark(Work(hour, _Task.WHOLE_HOUR))

    def mark_participant(self, hour: HourNumber, participant: str) -> None:
        self.mark(Work(hour, _Task.PUBLISH, participant))

    def settle(self, most_messages: int) -> None:
        self._changed_in_this_batch.clear()
        super().settle(most_messages)

    def recompute(self, work: Work) -> None:
        hour, task, participant = HourNumber(work.when), work.task, work.name
        if task == _Task.FOLLOW_FACTS:
            for touched in (hour, *(self._copied_into.get(hour) or ())):
                self.mark(Work(touched, _Task.PUBLISH, participant))
        elif task == _Task.WHOLE_HOUR:
            for source in {hour} | source_hours(self.pricing_of(hour)):
                for participant in self._participants_in.get(source) or ():
                    self.mark(Work(hour, _Task.PUBLISH, participant))
        else:
            self.publish_hour(hour, participant)

    def everything(self) -> Iterable[Work]:
        return [Work(hour, _Task.WHOLE_HOUR) for hour in self._participants_in.keys()]

    def _keep_readings(self, fact: Readings) -> None:
        hour, index = hour_and_index(fact.slot)
        scope, may_be_retracted = (hour, fact.participant), hour in self.retractions.hours
        facts = self._changed_in_this_batch.get(scope) or self.changing(hour, fact.participant)
        for facility, levels in fact.levels.items():
            series = getattr(facts.get(facility) or facts.setdefault(facility, FacilityFacts()), fact.series)
            if series[index] is None and levels and not may_be_retracted:
                series[index] = _make_held((fact.revision, levels))
                continue
            self.note_revision(fact, facility, series[index])
            series[index], refusal = self.retractions.revised(
                scope, (facility, fact.series, index), series[index], fact.revision, levels
            )
            forget_if_empty(facts, facility)
            if refusal:
                subject = f"the {_SERIES_NAMES[fact.series]} of {facility} for {describe_slot(fact.slot)}"
                self.refuse_fact(refusal, subject, fact.revision, fact.origin)

    def _keep_registration(self, fact: Registration) -> None:
        changed, refusal = self.registrations.keep(fact)
        if refusal:
            self.refuse_fact(refusal, f"the registration of {fact.facility}", fact.revision, fact.origin)
        if changed:
            first_hour = hour_number(fact.from_day, 1)
            for hour in (self.hours_of.get(fact.participant) or RangeSet[HourNumber]()).within(first_hour, None):
                self.mark(Work(hour, _Task.FOLLOW_FACTS, fact.participant))

    def _keep_pricing(self, pricing: HourPricing) -> None:
        # If the hour no longer copies from some source, the participants who had a schedule there are affected too.
        before, sources = self._pricing.get(pricing.hour), source_hours(pricing)
        for source in source_hours(before) - sources if before else ():
            self._copied_into.edit(source, set).discard(pricing.hour)
            for participant in self._participants_in.get(source) or ():
                self.mark(Work(pricing.hour, _Task.PUBLISH, participant))
        for source in sources:
            self._copied_into.edit(source, set).add(pricing.hour)
        self._pricing.put(pricing.hour, pricing)
        self.mark_hour(pricing.hour)


def source_hours(pricing: HourPricing) -> set[HourNumber]:
    return {
        hour_of(each.source) for intervals in pricing.markets.values() for each in intervals if each.source is not None
    }
