"""The claims service's step: which filed and unfiled claims a command or a new fact touches."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable
from enum import IntEnum
from functools import partial
from typing import Any

from gridsettle import topics
from gridsettle.market.market_time import hour_number, hour_of, slots_of
from gridsettle.market.numbering import HourNumber
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages import claims as messages
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.checked import Registration
from gridsettle.messages.internal.pricing import Administration, HourPricing
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.step import LAST, Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle.runtime.undoing import Undoing
from gridsettle_claims import lifecycle, replies, reports, rest_of_event, rules
from gridsettle_claims.assessing import assess
from gridsettle_claims.market_facts import MarketFacts
from gridsettle_claims.state import Claim, Claims, Span
from gridsettle_claims.unfiled import unfiled_claims


class _Task(IntEnum):
    WHOLE_HOUR = 0
    PARTICIPANT_HOUR = 1
    ASSESS_CLAIM = 2


_Change = Callable[[Claims, Any, dt.datetime, Rulebook], Claim]
_COMMANDS: dict[type[Command], _Change] = {
    messages.SubmitClaim: lifecycle.submitted,
    messages.AmendClaim: lifecycle.amended,
    messages.WithdrawClaim: lifecycle.withdrawn,
    messages.DecideClaim: lifecycle.decided,
    messages.DisputeClaim: lifecycle.disputed,
    messages.ResolveDispute: lifecycle.resolved,
}


class ClaimsStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._claims = Claims(context.store)
        self._facts = MarketFacts(context.store)
        self._participants = context.store.cell("participants", set[str], set[str])
        self._drawn_on_by: Table[HourNumber, set[HourNumber]] = context.store.table("drawn-on-by", set[HourNumber])
        self._marked_from: HourNumber | None = None
        """Every claim that ends in this hour or later is already marked in this batch."""
        self.on(SettledHour, self._keep_settled)
        self.on(HourPricing, self._keep_pricing)
        self.on(Administration, self._keep_administration)
        self.on(Registration, self._keep_registration)
        for command, change in _COMMANDS.items():
            self.on_command(command, partial(self._change_claim, change))
        self.on_undo(messages.WithdrawClaim, self._restore_claim)

    def settle(self, most_messages: int) -> None:
        self._marked_from = None
        super().settle(most_messages)

    def recompute(self, work: Work) -> None:
        hour, task, name = HourNumber(work.when), work.task, work.name
        if task == _Task.WHOLE_HOUR:
            self._review_hour(hour)
        elif task == _Task.PARTICIPANT_HOUR:
            self._review_participant_hour(hour, name)
        elif claim := self._claims.named(name):
            self._publish(claim)

    def everything(self) -> Iterable[Work]:
        yield from (Work(hour, _Task.WHOLE_HOUR) for hour in self._facts.administered_hours)
        for participant in self._participants.get():
            yield from (Work(LAST, _Task.ASSESS_CLAIM, name) for name in self._claims.spans_of(participant))

    def _change_claim(self, change: _Change, command: Command, dated: dt.datetime) -> str:
        if change is lifecycle.disputed and self.command_version == 1:
            change = lifecycle.disputed_under_version_1
        return self._keep_claim(change(self._claims, command, dated, self.rulebook))

    def _restore_claim(self, undoing: Undoing[messages.WithdrawClaim]) -> str:
        return self._keep_claim(lifecycle.restored(self._claims, undoing.mistake.claim, undoing.undo, undoing.dated))

    def _keep_claim(self, claim: Claim) -> str:
        """Gives the reply to the command that changed it."""
        before = self._claims.named(claim.name)
        self._claims.keep(claim)
        if self.leads:
            self.out.reconcile(topics.UNDOABLE, ("claim", claim.name), reports.if_withdrawn(claim))
        if self.context.owns(claim.participant):
            self._meet(claim.participant)
            self.mark(Work(LAST, _Task.ASSESS_CLAIM, claim.name))
            if claim.decision is None:
                self._mark_administered(claim.participant, claim.span.hours[0], claim.span.hours[-1])
        return replies.reply(claim, before, self.rulebook, self.command_version)

    def _keep_settled(self, settled: SettledHour) -> None:
        self._facts.keep_settled(settled)
        self._meet(settled.participant)
        for hour in (settled.hour, *(self._drawn_on_by.get(settled.hour) or ())):
            if hour in self._facts.administered_hours:
                self.mark(Work(hour, _Task.PARTICIPANT_HOUR, settled.participant))

    def _keep_pricing(self, pricing: HourPricing) -> None:
        if self._facts.keep_pricing(pricing):
            self.mark(Work(pricing.hour, _Task.WHOLE_HOUR))

    def _keep_administration(self, administration: Administration) -> None:
        first_hour = hour_of(
            min(administration.first, (self._facts.keep_administration(administration) or administration).first)
        )
        if self._marked_from is None or first_hour < self._marked_from:
            for participant in self._participants.get():
                self._mark_claims(self._claims.spans_in(participant, first_hour, self._marked_from))
            self._marked_from = first_hour

    def _keep_registration(self, fact: Registration) -> None:
        changed, _refusal_that_cmsc_reports = self._facts.registrations.keep(fact)
        if changed:
            self._mark_administered(fact.participant, hour_number(fact.from_day, 1), None)
            spans = self._claims.spans_of(fact.participant)
            self._mark_claims(name for name, span in spans.items() if span.facility == fact.facility)

    def _mark_claims(self, names: Iterable[str]) -> None:
        for name in names:
            self.mark(Work(LAST, _Task.ASSESS_CLAIM, name))

    def _meet(self, participant: str) -> None:
        if participant not in self._participants.get():
            self._participants.edit().add(participant)

    def _mark_administered(self, participant: str, first_hour: HourNumber, last_hour: HourNumber | None) -> None:
        for hour in self._facts.administered_hours.within(first_hour, last_hour):
            self.mark(Work(hour, _Task.PARTICIPANT_HOUR, participant))

    def _review_hour(self, hour: HourNumber) -> None:
        """An hour's claims also rest on the curves of the hours that it copies, and those of a historical bid."""
        for interval in {i for market in MARKETS for i in self._facts.intervals(hour, market) if i}:
            others = [interval.other_source_hour(hour)]
            if interval.averaged and interval.suspended_from is not None:
                others += rules.historical_hours(hour, interval.suspended_from, self.rulebook)
            for other in others:
                if other is not None and hour not in (self._drawn_on_by.get(other) or ()):
                    self._drawn_on_by.edit(other, set).add(hour)
        for participant in self._participants.get():
            self.mark(Work(hour, _Task.PARTICIPANT_HOUR, participant))

    def _review_participant_hour(self, hour: HourNumber, participant: str) -> None:
        filed = self._claims.spans_in(participant, hour, hour)
        self._mark_claims(filed)
        for each in self._facts.administrations("energy", slots_of(hour)):
            last_hour = None if each.last is None else hour_of(each.last)
            spans = self._claims.spans_in(participant, hour_of(each.first), last_hour)
            self._mark_claims(
                name for name, span in spans.items() if each in rest_of_event.administrations_of(span, self._facts)
            )
        self.publish_unfiled(hour, participant, filed.values())

    def publish_unfiled(self, hour: HourNumber, participant: str, filed: Collection[Span]) -> None:
        unfiled = unfiled_claims(hour, participant, filed, self._facts, self.rulebook)
        self.out.reconcile(topics.CLAIMS, ("unfiled", hour, participant), list(unfiled))

    def _publish(self, claim: Claim) -> None:
        scope = ("claim", claim.name)
        if claim.withdrawn:  # It was never decided, so it has no line and no recovery.
            for topic in (topics.CLAIMS, topics.PENDING, topics.DUTIES):
                self.out.reconcile(topic, scope, [])
            return
        assessed, workings = reports.as_published(assess(claim, self._facts, self.rulebook))
        self.out.reconcile(topics.CLAIMS, scope, [*workings, assessed])
        self.out.reconcile(topics.LINES, scope, reports.ledger_lines(claim, assessed))
        self.out.reconcile(topics.PENDING, scope, reports.pending(claim, assessed))
        self.out.reconcile(topics.DUTIES, scope, reports.duties(claim))
        if recoverable := reports.recoverable(claim, assessed):
            self.out.update([topics.TO_BILLING], scope, recoverable)


_WRITES = (
    *(topics.CLAIMS, topics.LINES, topics.PENDING, topics.TO_BILLING),
    *(topics.DUTIES, topics.REPLIES, topics.UNDOABLE),
)
STAGES = (Stage("claims", topics.TO_CLAIMS, ClaimsStep, _WRITES, logic_version=5),)
