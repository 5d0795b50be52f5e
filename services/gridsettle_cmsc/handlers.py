"""The CMSC service's step."""

from gridsettle import topics
from gridsettle.market_time import describe_hour
from gridsettle.messages.internal.checked import Guarantee, Offer
from gridsettle.participant_hours import FacilityFacts, ParticipantHourStep
from gridsettle.runtime.step import Context, Stage
from gridsettle.standing import weigh
from gridsettle.vocabulary import MARKETS
from gridsettle_cmsc.facility_hour import HourTerms, work_out
from gridsettle_cmsc.participant_hour import ParticipantHour


class CmscStep(ParticipantHourStep):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._terms: HourTerms | None = None
        self.on(Offer, self._keep_offer)
        self.on(Guarantee, self._keep_guarantee)

    def settle(self, most_messages: int) -> None:
        self._terms = None
        super().settle(most_messages)

    def publish_hour(self, hour: int, participant: str) -> None:
        facts = self.facts.get((hour, participant))
        if not facts:
            return
        if self._terms is None or self._terms.pricing.hour != hour:
            self._terms = HourTerms(self.pricing_of(hour), self.rulebook)
        result = ParticipantHour(participant, self._terms)
        for facility in sorted(facts):
            self._add(result, participant, facility, facts[facility], self._terms)
        scope = (hour, participant)
        self.out.reconcile(topics.LINES, scope, result.lines)
        self.out.reconcile(topics.PENDING, scope, result.pending)
        if self.out.wants(topics.INTERVALS):
            self.out.reconcile(topics.INTERVALS, scope, result.intervals())
        self.out.update([topics.TO_CLAIMS, topics.TO_MARKET_POWER], scope, result.settled)
        self.out.update([topics.TO_BILLING], scope, result.totals)

    def _add(
        self, result: ParticipantHour, participant: str, facility: str, facts: FacilityFacts, terms: HourTerms
    ) -> None:
        registration = self.registrations.on(participant, facility, result.day)
        if registration is None or (details := registration[1]) is None:
            result.add_unregistered(facility, facts, registration)
            return
        result.add_withdrawals(facility, details, facts)
        if details.kind != "non_dispatchable_load":
            schedules = {
                market: facts.schedule
                if terms.own_schedule[market]
                else self.market_schedule(participant, facility, terms.pricing, market)
                for market in MARKETS
            }
            result.add_credits(facility, work_out(details, facts, schedules, terms), registration[0])

    def _keep_offer(self, fact: Offer) -> None:
        offers = self._changing_facility(fact).offers
        offers[fact.product], objection = weigh(offers.get(fact.product), fact.revision, fact.curve)
        if objection:
            subject = f"the {fact.product} offer of {fact.facility} for {describe_hour(fact.hour)}"
            self.object_to(objection, subject, fact.revision, fact.origin)

    def _keep_guarantee(self, fact: Guarantee) -> None:
        facts = self._changing_facility(fact)
        facts.guarantee_cents, objection = weigh(facts.guarantee_cents, fact.revision, fact.amount_cents)
        if objection:
            subject = f"the guarantee of {fact.facility} for {describe_hour(fact.hour)}"
            self.object_to(objection, subject, fact.revision, fact.origin)

    def _changing_facility(self, fact: Offer | Guarantee) -> FacilityFacts:
        facts = self.changing(fact.hour, fact.participant)
        return facts.get(fact.facility) or facts.setdefault(fact.facility, FacilityFacts())


_WRITES = (
    *(topics.LINES, topics.INTERVALS, topics.PENDING, topics.REFUSED_FACTS),
    *(topics.TO_CLAIMS, topics.TO_MARKET_POWER, topics.TO_BILLING),
)
STAGES = (Stage("cmsc", topics.TO_CMSC, CmscStep, _WRITES),)
