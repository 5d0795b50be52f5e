"""All that CMSC says about one participant's hour, gathered facility by facility."""

from functools import partial

from gridsettle.market.charges import CREDIT_CHARGE_OF
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import cents_earned, dollars
from gridsettle.market.revisions import Held, conflict_note
from gridsettle.market.vocabulary import LOAD_KINDS
from gridsettle.messages.catalog import type_of
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import FacilityHour, HourTotals, SettledHour
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import ABOVE_CAPACITY, NO_REGISTRATION, Pending
from gridsettle.participants.facility_limit import Chosen
from gridsettle.participants.hours import FacilityFacts, HourFacts
from gridsettle.runtime.outbox import Deferred, SupportedLine
from gridsettle.wording import phrase, term
from gridsettle_cmsc.capacity import Doubt, describe_doubt
from gridsettle_cmsc.credit_figures import CreditFigures
from gridsettle_cmsc.expected_facts import unused_by_a_non_dispatchable_load
from gridsettle_cmsc.facility_hour import CreditedHour
from gridsettle_cmsc.forms import Forms
from gridsettle_cmsc.gaps import describe_gaps
from gridsettle_cmsc.hour_terms import HourTerms
from gridsettle_cmsc.metering import ActiveFacility
from gridsettle_cmsc.supporting_data import as_published, known_credits, shown_behind

_INTERVAL_TYPE = type_of(IntervalCredits)


class ParticipantHour:
    def __init__(self, participant: str, terms: HourTerms) -> None:
        self._participant = participant
        self._terms = terms
        self.day, self._hour = hour_parts(terms.pricing.hour)
        self._credited: list[tuple[str, CreditedHour, int]] = []
        self.lines: list[SupportedLine] = []
        self.pending: list[Pending] = []
        self.settled = SettledHour(participant, terms.pricing.hour, {})
        self.totals = HourTotals(participant, terms.pricing.hour)
        self.active: list[ActiveFacility] = []
        self.stand_ins: dict[str, int] = {}
        """By facility: for how many readings an earlier revision counts. Its lines are then provisional."""

    def add_unregistered(self, facility: str, facts: FacilityFacts, registration: Held[Facility] | None) -> None:
        self.settled.facilities[facility] = FacilityHour(None, dict(facts.offers), facts.guarantee_cents)
        self.totals.unregistered_readings |= any(facts.meter)
        if facts.has_quantities:
            self.active.append(ActiveFacility(facility, None, facts))
        self._add_pending(facility, f"{NO_REGISTRATION} {self.day}" + conflict_note(registration))

    def add_left_out(self, chosen: Chosen, facts: HourFacts, lacks: str) -> None:
        """The facilities beyond the limit are one pending item."""
        self.totals.unregistered_readings |= any(any(facts[name].meter) for name in chosen.unregistered_left_out)
        active = [*chosen.registered_left_out, *(n for n in chosen.unregistered_left_out if facts[n].has_quantities)]
        if active:  # One without details is enough to tell the energy service that the hour is not whole.
            self.active.append(ActiveFacility(active[0], None, FacilityFacts()))
        self._add_pending(None, lacks)

    def add_doubt(self, facility: str, doubt: Doubt) -> None:
        """It must come before all else about the facility."""
        if doubt.stood_in_for:
            self.stand_ins[facility] = len(doubt.stood_in_for)
        self._add_pending(facility, describe_doubt(doubt, self._hour), ABOVE_CAPACITY)

    def add_withdrawals(self, facility: str, details: Facility, facts: FacilityFacts) -> None:
        if details.kind in LOAD_KINDS or details.kind == "export":
            readings_kw = [reading.energy_kw for held in facts.meter if held and (reading := held.content)]
            self.totals.readings[facility] = len(readings_kw) - self.stand_ins.get(facility, 0)
            if details.kind == "export":
                self.totals.exports_kw += sum(readings_kw)
            else:
                self.totals.loads_kw += sum(readings_kw)

    def add_non_dispatchable_load(self, facility: str, details: Facility, facts: FacilityFacts) -> None:
        if any(facts.meter):
            self.active.append(ActiveFacility(facility, details, facts))
        if unused := unused_by_a_non_dispatchable_load(facts):
            kind = f"{NO_REGISTRATION} {self.day} that can use its {', '.join(unused)}"
            self._add_pending(facility, phrase("{}: it is a {}", kind, term("non_dispatchable_load")))

    def add_unreported(self, facility: str, credited: CreditedHour, lacks: str) -> None:
        """A facility that should have a dispatch and readings, and has sent neither."""
        self.active.append(ActiveFacility(facility, credited.details, credited.facts))
        self._add_pending(facility, lacks)

    def add_credits(self, facility: str, credited: CreditedHour, registration_revision: int) -> None:
        """One line for each product: the twelve exact credits added, then rounded."""
        self.settled.facilities[facility] = credited.settled
        if not credited.facts.has_quantities:
            return  # An offer alone is nothing to settle.
        self.active.append(ActiveFacility(facility, credited.details, credited.facts))
        self._credited.append((facility, credited, registration_revision))
        complete = True
        for product, hour in credited.settled.products.items():
            if None in hour.credit_rates:
                complete = False
                continue
            cents = cents_earned(sum(filter(None, hour.credit_rates)))
            self.totals.cmsc_cents += cents
            line = LedgerLine(
                participant=self._participant,
                facility=facility,
                date=self.day,
                hour=self._hour,
                charge=CREDIT_CHARGE_OF[product],
                amount=dollars(cents),
                status="provisional" if facility in self.stand_ins else "settled",
            )
            self.lines.append(SupportedLine(line, shown_behind(credited, product, self._terms)))
            if product == "energy" and credited.clawback_rates:
                self.totals.clawback_cents[facility] = cents_earned(sum(credited.clawback_rates.values()))
        if not complete:
            self._add_pending(facility, describe_gaps(credited, self._terms))

    def intervals(self, forms: Forms) -> list[Deferred]:
        """In live operation an hour is recomputed with each of its intervals, and only the newest has changed."""
        credits: dict[int, list[CreditFigures]] = {}
        for facility, credited, registration_revision in self._credited:
            for index, figures in known_credits(facility, credited, registration_revision, self._terms):
                credits.setdefault(index + 1, []).append(figures)
        about = _INTERVAL_TYPE, self._participant, self.day, self._hour
        return [
            Deferred((*about, n), credits[n], partial(self._interval, n, credits[n], forms)) for n in sorted(credits)
        ]

    def _interval(self, number: int, figures: list[CreditFigures], forms: Forms) -> IntervalCredits:
        credits = tuple([as_published(each, forms) for each in figures])
        return forms.interval(
            participant=self._participant, date=self.day, hour=self._hour, interval=number, credits=credits
        )

    def _add_pending(self, facility: str | None, lacks: str, kind: str = "cmsc") -> None:
        self.totals.unsettled = True
        self.pending.append(
            Pending(
                item=joined_id(kind, self._participant, facility, self.day, self._hour),
                kind=kind,
                participant=self._participant,
                facility=facility,
                date=self.day,
                hour=self._hour,
                lacks=lacks,
            )
        )
