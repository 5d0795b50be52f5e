"""The CMSC service's step."""

from functools import partial

from gridsettle import topics
from gridsettle.market.billing_periods import hours_of, period_and_day
from gridsettle.market.market_time import describe_hour, hour_and_index, hour_of
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import Held, hold
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages.internal.billing import PeriodReached
from gridsettle.messages.internal.checked import Guarantee, Levels, Offer, Readings
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.participants.hours import FacilityFacts, HourFacts, ParticipantHourStep, forget_if_empty
from gridsettle.runtime.step import LAST, Context, Stage, Work
from gridsettle.runtime.store import Table
from gridsettle_cmsc.capacity import CorrectedReadings, doubt_about, without_doubted
from gridsettle_cmsc.expected_facts import NOTHING_BUT_A_CURVE, has_offered, has_price_facts, is_scheduled
from gridsettle_cmsc.facility_hour import work_out
from gridsettle_cmsc.forms import MODELS, WRITTEN_FORMS
from gridsettle_cmsc.gaps import describe_gaps, describe_left_out
from gridsettle_cmsc.hour_terms import HourTerms
from gridsettle_cmsc.metering import metered_hour
from gridsettle_cmsc.participant_hour import ParticipantHour

_TELL_BILLING = Work(LAST, ParticipantHourStep.FIRST_FREE_TASK)


class CmscStep(ParticipantHourStep):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._terms: HourTerms | None = None
        self._clock_hour = context.store.cell("clock-hour", HourNumber, lambda: HourNumber(0))
        self._waiting: Table[HourNumber, set[str]] = context.store.table("offered-ahead", set[str])
        self._hours_waiting = context.store.cell("hours-offered-ahead", RangeSet[HourNumber], RangeSet[HourNumber])
        self._priced_hours = context.store.cell("priced-hours", RangeSet[HourNumber], RangeSet[HourNumber])
        self._priced_periods = context.store.cell("priced-periods", set[PeriodNumber], set[PeriodNumber])
        self._corrected = CorrectedReadings(context.store)
        self.on(ClockAdvanced, self._advance)
        self.on(Offer, self._keep_offer)
        self.on(Guarantee, self._keep_guarantee)

    def settle(self, most_messages: int) -> None:
        self._terms = None
        super().settle(most_messages)

    def recompute(self, work: Work) -> None:
        if work == _TELL_BILLING:
            # Billing calls a period complete only once every partition has said that its clock is past the period.
            period, _ = period_and_day(self._clock_hour.get())
            priced = sorted(self._priced_periods.get()) if self.leads else None
            reached = PeriodReached(self.context.partition, self.context.partitions, period, priced)
            self.out.update([topics.TO_BILLING], ("clock",), reached)
        else:
            super().recompute(work)

    def publish_hour(self, hour: HourNumber, participant: str) -> None:
        if self._terms is None or self._terms.pricing.hour != hour:
            self._terms = HourTerms(self.pricing_of(hour), self.rulebook)
        terms, facts = self._terms, self.facts.get((hour, participant)) or {}
        result = ParticipantHour(participant, terms)
        read_without_price = terms.has_no_price and any(any(each.meter) for each in facts.values())
        has_ended = hour < self._clock_hour.get()
        # Until its hour ends, more facts may follow an offer, and a price may follow a reading. So neither is pending
        # yet, and the hour is worked out again when the clock passes it.
        waits = not has_ended and (read_without_price or not all(each.has_quantities for each in facts.values()))
        self._wait_for_the_clock(hour, participant, waits)
        result.totals.read_without_price = read_without_price and has_ended
        result.totals.without_facts = not facts
        chosen = self.facilities_in(hour, participant, terms.source_hours)
        for facility in chosen.worked_on:
            self._add(result, participant, facility, facts.get(facility), terms)
        if chosen.registered_left_out or chosen.unregistered_left_out:
            result.add_left_out(chosen, facts, describe_left_out(chosen, result.day, self.rulebook))
        metered = metered_hour(
            participant, result.active if self.rulebook.settle_energy else (), terms, result.stand_ins
        )
        result.totals.metered_digest = metered.digest
        scope, forms = (hour, participant), WRITTEN_FORMS if self.out.is_only_written else MODELS
        self.out.reconcile_supported(scope, result.lines, topics.INTERVALS, partial(result.intervals, forms))
        self.out.reconcile(topics.PENDING, scope, result.pending)
        self.out.update([topics.TO_CLAIMS, topics.TO_MARKET_POWER], scope, result.settled, blank=not facts)
        self.out.update([topics.TO_ENERGY], scope, metered, blank=not metered.facilities)
        self.out.update([topics.TO_BILLING], scope, result.totals, blank=not (facts or result.pending))

    def note_revision(self, fact: Readings, facility: str, standing: Held[Levels] | None) -> None:
        if fact.series == "meter" and (arrived := Held(fact.revision, fact.levels[facility])) != standing:
            hour, index = hour_and_index(fact.slot)
            self._corrected.keep((hour, fact.participant), facility, index, standing, arrived)

    def _add(
        self, result: ParticipantHour, participant: str, facility: str, facts: FacilityFacts | None, terms: HourTerms
    ) -> None:
        """`facts` is None for a facility that is known only from an hour whose schedule is copied into this one."""
        registration = self.registrations.on(participant, facility, result.day)
        if registration is None or (details := registration.content) is None:
            if facts:
                result.add_unregistered(facility, facts, registration)
            return
        if facts and (doubt := doubt_about(facts, details.capacity_kw, self.rulebook)):
            facts = without_doubted(facts, doubt, self._corrected.of((terms.pricing.hour, participant), facility))
            result.add_doubt(facility, doubt)
        if facts:
            result.add_withdrawals(facility, details, facts)
        if details.kind == "non_dispatchable_load":
            if facts:
                result.add_non_dispatchable_load(facility, details, facts)
            return
        own = facts or FacilityFacts()
        schedules = {
            market: own.schedule
            if terms.own_schedule[market]
            else self.market_schedule(participant, facility, terms.pricing, market)
            for market in MARKETS
        }
        credited = work_out(details, own, schedules, terms)
        if facts:
            result.add_credits(facility, credited, registration.revision)
        # A facility that has reported nothing is pending if its schedule or its offer shows that it should have.
        if own.has_quantities:
            return
        if is_scheduled(schedules):
            result.add_unreported(facility, credited, describe_gaps(credited, terms))
        elif has_offered(own) and terms.pricing.hour < self._clock_hour.get():
            result.add_unreported(facility, credited, NOTHING_BUT_A_CURVE)

    def _wait_for_the_clock(self, hour: HourNumber, participant: str, waits: bool) -> None:
        if waits != (participant in (self._waiting.get(hour) or ())):
            waiting = (self._waiting.get(hour) or set()) ^ {participant}
            self._waiting.put(hour, waiting or None)
            self._hours_waiting.edit().set(hour, bool(waiting))

    def _advance(self, clock: ClockAdvanced) -> None:
        self._clock_hour.put(hour_of(clock.slot))
        for hour in self._hours_waiting.get().within(HourNumber(0), hour_of(clock.slot) - 1):
            for participant in self._waiting.get(hour) or ():
                self.mark_participant(hour, participant)
        self.mark(_TELL_BILLING)

    def _keep_pricing(self, pricing: HourPricing) -> None:
        """Billing flags a closed period for which nothing at all has arrived, so it is told which ones have prices."""
        super()._keep_pricing(pricing)
        if self.leads and (priced := has_price_facts(pricing)) != (pricing.hour in self._priced_hours.get()):
            self._priced_hours.edit().set(pricing.hour, priced)
            period, _ = period_and_day(pricing.hour)
            if (priced or self._priced_hours.get().meets(hours_of(period))) != (period in self._priced_periods.get()):
                self._priced_periods.edit().symmetric_difference_update({period})
                if self._clock_hour.get():
                    self.mark(_TELL_BILLING)

    def _keep_offer(self, fact: Offer) -> None:
        scope, facts = (fact.hour, fact.participant), self._changing_with_facility(fact)
        offers = facts[fact.facility].offers
        held, refusal = self.retractions.revised(
            scope, (fact.facility, "offer", fact.product), offers.get(fact.product), fact.revision, fact.curve
        )
        hold(offers, fact.product, held)
        forget_if_empty(facts, fact.facility)
        if refusal:
            subject = f"the {fact.product} offer of {fact.facility} for {describe_hour(fact.hour)}"
            self.refuse_fact(refusal, subject, fact.revision, fact.origin)

    def _keep_guarantee(self, fact: Guarantee) -> None:
        scope, facts = (fact.hour, fact.participant), self._changing_with_facility(fact)
        own = facts[fact.facility]
        own.guarantee_cents, refusal = self.retractions.revised(
            scope, (fact.facility, "guarantee"), own.guarantee_cents, fact.revision, fact.amount_cents
        )
        forget_if_empty(facts, fact.facility)
        if refusal:
            subject = f"the guarantee of {fact.facility} for {describe_hour(fact.hour)}"
            self.refuse_fact(refusal, subject, fact.revision, fact.origin)

    def _changing_with_facility(self, fact: Offer | Guarantee) -> HourFacts:
        facts = self.changing(fact.hour, fact.participant)
        if fact.facility not in facts:
            facts[fact.facility] = FacilityFacts()
        return facts


_WRITES = (
    *(topics.LINES, topics.INTERVALS, topics.PENDING, topics.REFUSED_FACTS),
    *(topics.TO_CLAIMS, topics.TO_ENERGY, topics.TO_MARKET_POWER, topics.TO_BILLING),
)
# A price goes through two more services than a reading does, so it arrives a moment later. A batch waits for it, or
# the hour would be worked out twice.
STAGES = (Stage("cmsc", topics.TO_CMSC, CmscStep, _WRITES, logic_version=5, linger_seconds=0.25),)
