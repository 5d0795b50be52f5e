"""All that CMSC says about one participant's hour, gathered facility by facility."""

from functools import partial

from gridsettle.market_time import hour_parts
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import FacilityHour, HourTotals, SettledHour
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Pending
from gridsettle.money import cents_earned, dollars
from gridsettle.participant_hours import FacilityFacts
from gridsettle.runtime.outbox import Deferred
from gridsettle.standing import Held, in_conflict
from gridsettle.vocabulary import LOAD_KINDS
from gridsettle_cmsc.expected_facts import unused_for_a_plain_load
from gridsettle_cmsc.facility_hour import HourTerms, Worked
from gridsettle_cmsc.gaps import describe_gaps
from gridsettle_cmsc.metering import Active
from gridsettle_cmsc.supporting_data import Figures, as_published, known_credits

_INTERVAL_TYPE = IntervalCredits.model_fields["type"].default


class ParticipantHour:
    def __init__(self, participant: str, terms: HourTerms) -> None:
        self._participant = participant
        self._terms = terms
        self.day, self._hour = hour_parts(terms.pricing.hour)
        self._worked: list[tuple[str, Worked, int]] = []
        self.lines: list[LedgerLine] = []
        self.pending: list[Pending] = []
        self.settled = SettledHour(participant, terms.pricing.hour, {})
        self.totals = HourTotals(participant, terms.pricing.hour)
        self.active: list[Active] = []

    def add_unregistered(self, facility: str, facts: FacilityFacts, registration: Held[Facility] | None) -> None:
        self.settled.facilities[facility] = FacilityHour(None, dict(facts.offers), facts.guarantee_cents)
        self.totals.unregistered_readings |= any(facts.meter)
        if facts.has_quantities:
            self.active.append((facility, None, facts))
        self._wait(facility, f"a registration for {self.day}" + " (in conflict)" * in_conflict(registration))

    def add_withdrawals(self, facility: str, details: Facility, facts: FacilityFacts) -> None:
        if details.kind in LOAD_KINDS or details.kind == "export":
            readings_kw = [held[1][0] for held in facts.meter if held and held[1]]
            self.totals.readings[facility] = len(readings_kw)
            if details.kind == "export":
                self.totals.exports_kw += sum(readings_kw)
            else:
                self.totals.loads_kw += sum(readings_kw)

    def add_plain_load(self, facility: str, details: Facility, facts: FacilityFacts) -> None:
        if any(facts.meter):
            self.active.append((facility, details, facts))
        if unused := unused_for_a_plain_load(facts):
            kind = f"a registration for {self.day} that can use its {', '.join(unused)}"
            self._wait(facility, f"{kind}: it is a non_dispatchable_load")

    def add_silent(self, facility: str, worked: Worked, lacks: str) -> None:
        """A facility that should have a dispatch and readings, and has sent neither."""
        self.active.append((facility, worked.details, worked.facts))
        self._wait(facility, lacks)

    def add_credits(self, facility: str, worked: Worked, registration_revision: int) -> None:
        """One line for each product: the twelve exact credits added, then rounded."""
        self.settled.facilities[facility] = worked.hour
        if not worked.facts.has_quantities:
            return  # An offer alone is nothing to settle.
        self.active.append((facility, worked.details, worked.facts))
        self._worked.append((facility, worked, registration_revision))
        complete = True
        for product, hour in worked.hour.products.items():
            if None in hour.credit_rates:
                complete = False
                continue
            cents = cents_earned(sum(filter(None, hour.credit_rates)))
            self.totals.cmsc_cents += cents
            self.lines.append(
                LedgerLine(
                    participant=self._participant,
                    facility=facility,
                    date=self.day,
                    hour=self._hour,
                    charge=f"cmsc_{product}",
                    amount=dollars(cents),
                )
            )
            if product == "energy" and worked.clawback_rates:
                self.totals.clawback_cents[facility] = cents_earned(sum(worked.clawback_rates.values()))
        if not complete:
            self._wait(facility, describe_gaps(worked, self._terms))

    def intervals(self) -> list[Deferred]:
        """In live operation an hour is recomputed with each of its intervals, and only the newest has changed."""
        credits: dict[int, list[Figures]] = {}
        for facility, worked, registration_revision in self._worked:
            for place, figures in known_credits(facility, worked, registration_revision, self._terms):
                credits.setdefault(place + 1, []).append(figures)
        about = _INTERVAL_TYPE, self._participant, self.day, self._hour
        return [Deferred((*about, n), credits[n], partial(self._interval, n, credits[n])) for n in sorted(credits)]

    def _interval(self, number: int, figures: list[Figures]) -> IntervalCredits:
        credits = tuple(map(as_published, figures))
        return IntervalCredits(
            participant=self._participant, date=self.day, hour=self._hour, interval=number, credits=credits
        )

    def _wait(self, facility: str, lacks: str) -> None:
        self.totals.unsettled = True
        self.pending.append(
            Pending(
                item=joined_id("cmsc", self._participant, facility, self.day, self._hour),
                kind="cmsc",
                participant=self._participant,
                facility=facility,
                date=self.day,
                hour=self._hour,
                lacks=lacks,
            )
        )
