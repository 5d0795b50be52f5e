"""The claims service's step: which claims, and which advice, a command or a change in the records touches."""

import datetime as dt
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from gridsettle import topics
from gridsettle.market_time import hour_number, hour_of
from gridsettle.messages import claims as messages
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.checked import Registration
from gridsettle.messages.internal.pricing import AdministeredPeriod, HourPricing
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.step import LAST, Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle.vocabulary import MARKETS
from gridsettle_claims import life, reports, rest_of_event, rules
from gridsettle_claims.advice import unfiled_claims
from gridsettle_claims.assessment import assess
from gridsettle_claims.records import Records
from gridsettle_claims.state import Claim, Claims

_HOUR, _PARTICIPANT_HOUR, _CLAIM = range(3)
_Change = Callable[[Claims, Any, dt.datetime, Rulebook], Claim]
_COMMANDS: dict[type[Command], _Change] = {
    messages.SubmitClaim: life.submitted,
    messages.AmendClaim: life.amended,
    messages.WithdrawClaim: life.withdrawn,
    messages.DecideClaim: life.decided,
    messages.DisputeClaim: life.disputed,
    messages.ResolveDispute: life.resolved,
}


class ClaimsStep(Step):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._claims = Claims(context.store)
        self._records = Records(context.store)
        self._participants = context.store.cell("participants", set[str], set[str])
        self._drawn_on_by: Table[int, set[int]] = context.store.table("drawn-on-by", set[int])
        self.on(SettledHour, self._keep_settled)
        self.on(HourPricing, self._keep_pricing)
        self.on(AdministeredPeriod, self._keep_period)
        self.on(Registration, self._keep_registration)
        for command, change in _COMMANDS.items():
            self.on_command(command, partial(self._change_claim, change))

    def recompute(self, work: Work) -> None:
        hour, kind, name = work
        if kind == _HOUR:
            self._review_hour(hour)
        elif kind == _PARTICIPANT_HOUR:
            self._review_participant_hour(hour, name)
        elif claim := self._claims.named(name):
            self._publish(claim)

    def everything(self) -> Iterable[Work]:
        yield from ((hour, _HOUR, "") for hour in self._records.administered_hours)
        for participant in self._participants.get():
            yield from ((LAST, _CLAIM, name) for name in self._claims.spans_of(participant))

    def _change_claim(self, change: _Change, command: Command, dated: dt.datetime) -> str:
        if change is life.disputed and self.command_version == 1:
            change = life.disputed_under_version_1
        claim = change(self._claims, command, dated, self.rulebook)
        self._claims.keep(claim)
        if self.context.owns(claim.participant):
            self._meet(claim.participant)
            self.mark((LAST, _CLAIM, claim.name))
            if claim.decision is None:
                self._mark_administered(claim.participant, claim.span.hours[0], claim.span.hours[-1])
        return reports.reply(claim, self.rulebook)

    def _keep_settled(self, settled: SettledHour) -> None:
        self._records.keep_settled(settled)
        self._meet(settled.participant)
        for hour in (settled.hour, *(self._drawn_on_by.get(settled.hour) or ())):
            if hour in self._records.administered_hours:
                self.mark((hour, _PARTICIPANT_HOUR, settled.participant))

    def _keep_pricing(self, pricing: HourPricing) -> None:
        if self._records.keep_pricing(pricing):
            self.mark((pricing.hour, _HOUR, ""))

    def _keep_period(self, period: AdministeredPeriod) -> None:
        first_hour = hour_of(min(period.first, (self._records.keep_period(period) or period).first))
        for participant in self._participants.get():
            for name, span in self._claims.spans_of(participant).items():
                if span.hours[-1] >= first_hour:
                    self.mark((LAST, _CLAIM, name))

    def _keep_registration(self, fact: Registration) -> None:
        changed, _objection_that_cmsc_reports = self._records.registrations.keep(fact)
        if changed:
            self._mark_administered(fact.participant, hour_number(fact.from_day, 1), None)
            for name, span in self._claims.spans_of(fact.participant).items():
                if span.facility == fact.facility:
                    self.mark((LAST, _CLAIM, name))

    def _meet(self, participant: str) -> None:
        if participant not in self._participants.get():
            self._participants.edit().add(participant)

    def _mark_administered(self, participant: str, first_hour: int, last_hour: int | None) -> None:
        for hour in self._records.administered_hours.within(first_hour, last_hour):
            self.mark((hour, _PARTICIPANT_HOUR, participant))

    def _review_hour(self, hour: int) -> None:
        """Its claims rest on other hours' curves too: those copied from, and those of a historical bid."""
        for interval in {i for market in MARKETS for i in self._records.intervals(hour, market) if i}:
            others = [interval.other_source_hour(hour)]
            if interval.averaged and interval.suspended_from is not None:
                others += rules.historical_hours(hour, interval.suspended_from, self.rulebook)
            for other in others:
                if other is not None and hour not in (self._drawn_on_by.get(other) or ()):
                    self._drawn_on_by.edit(other, set).add(hour)
        for participant in self._participants.get():
            self.mark((hour, _PARTICIPANT_HOUR, participant))

    def _review_participant_hour(self, hour: int, participant: str) -> None:
        spans = self._claims.spans_of(participant)
        for name, span in spans.items():
            if hour in span.hours or any(p.touches(hour) for p in rest_of_event.periods_of(span, self._records)):
                self.mark((LAST, _CLAIM, name))
        filed = [span for span in spans.values() if hour in span.hours]
        advice = unfiled_claims(hour, participant, filed, self._records, self.rulebook)
        self.out.reconcile(topics.CLAIMS, ("unfiled", hour, participant), list(advice))

    def _publish(self, claim: Claim) -> None:
        scope = ("claim", claim.name)
        if claim.withdrawn:  # It was never decided, so it has no line and no recovery.
            for topic in (topics.CLAIMS, topics.PENDING, topics.DUTIES):
                self.out.reconcile(topic, scope, [])
            return
        assessed, workings = reports.assessment(assess(claim, self._records, self.rulebook))
        self.out.reconcile(topics.CLAIMS, scope, [*workings, assessed])
        self.out.reconcile(topics.LINES, scope, reports.ledger_lines(claim, assessed))
        self.out.reconcile(topics.PENDING, scope, reports.pending(claim, assessed))
        self.out.reconcile(topics.DUTIES, scope, reports.duties(claim))
        if recoverable := reports.recoverable(claim, assessed):
            self.out.update([topics.TO_BILLING], scope, recoverable)


_WRITES = (topics.CLAIMS, topics.LINES, topics.PENDING, topics.DUTIES, topics.REPLIES, topics.TO_BILLING)
STAGES = (Stage("claims", topics.TO_CLAIMS, ClaimsStep, _WRITES, logic_version=2),)
