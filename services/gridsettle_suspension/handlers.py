"""The suspension service's step: it files each accepted command, and publishes what follows from it."""

import datetime as dt
from collections.abc import Callable, Iterable
from enum import IntEnum
from functools import partial
from typing import Any

from gridsettle import topics
from gridsettle.market.market_time import day_of, slot_number
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages import outages as outage_messages
from gridsettle.messages import suspension as during
from gridsettle.messages import suspension_review as after
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.published import Notice
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.step import FIRST, LAST, Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_suspension import duties, lifecycle, measures, outages, records, review
from gridsettle_suspension.state import Act, Measure, Outage, Request, State, Suspension


class _Task(IntEnum):
    PUBLISH_SUSPENSION = 0
    PUBLISH_REQUEST = 1
    PUBLISH_MEASURE = 2
    PUBLISH_OUTAGE = 3
    PUBLISH_VIEW = 4


_SHOW = Work(LAST, _Task.PUBLISH_VIEW)
_Decider = Callable[[State, Any, dt.datetime, Rulebook], Act]
_DECIDERS: dict[type[Command], _Decider] = {
    during.DeclareSuspension: lifecycle.declared,
    during.NotifyAuthorities: lifecycle.notified,
    during.RecordBoardDecision: lifecycle.board_decided,
    during.ChangePricing: lifecycle.repriced,
    during.IssueAdvisory: lifecycle.advised,
    during.EndSuspension: lifecycle.ended,
    after.BeginReview: review.begun,
    after.RequestInformation: review.requested,
    after.AnswerRequest: review.answered,
    after.WithdrawRequest: review.withdrawn,
    after.IssueReport: review.reported,
    after.DirectMeasure: measures.directed,
    after.CompleteMeasure: measures.completed,
    after.WithdrawMeasure: measures.withdrawn,
    after.ApplyForCompensation: measures.applied,
    after.DecideCompensation: measures.decided,
    after.DisputeCompensation: measures.disputed,
    outage_messages.AnnounceOutage: outages.announced,
    outage_messages.CancelOutage: outages.cancelled,
}


class SuspensionStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._state = State(context.store)
        self._entries: Table[str, int] = context.store.table("entries", int)
        self._clock = context.store.cell("clock", SlotNumber, lambda: SlotNumber(0))
        self.on(ClockAdvanced, self._advance)
        for command, decide in _DECIDERS.items():
            self.on_command(command, partial(self._carry_out, decide))

    def recompute(self, work: Work) -> None:
        _, task, name = work
        state, now, scope = self._state, self._clock.get(), (task, name)
        if task == _Task.PUBLISH_SUSPENSION:
            suspension = state.suspension(name)
            self.out.reconcile(topics.ADMINISTRATION, scope, [records.of_suspension(suspension, now, self.rulebook)])
            self.out.reconcile(topics.DUTIES, scope, list(duties.of_suspension(suspension, now, self.rulebook)))
        elif task == _Task.PUBLISH_REQUEST:
            self.out.reconcile(topics.ADMINISTRATION, scope, [records.of_request(state.request(name))])
            self.out.reconcile(topics.DUTIES, scope, list(duties.of_request(state.request(name))))
        elif task == _Task.PUBLISH_MEASURE:
            measure = state.measure(name)
            self.out.reconcile(topics.ADMINISTRATION, scope, [records.of_measure(measure)])
            self.out.reconcile(topics.DUTIES, scope, list(duties.of_measure(measure)))
            self.out.reconcile(topics.LINES, scope, records.ledger_lines(measure))
            if recoverable := records.recoverable(measure):
                self.out.update([topics.TO_BILLING], scope, recoverable)
        elif task == _Task.PUBLISH_OUTAGE:
            outage = state.outage(name)
            self.out.reconcile(topics.ADMINISTRATION, scope, [] if outage.cancelled else [records.of_outage(outage)])
        else:
            in_effect = [s for s in state.suspensions.meeting(now, None) if not s.resumed_by(now)]
            view = views.SuspensionsView(suspensions=[records.of_suspension(s, now, self.rulebook) for s in in_effect])
            self.out.show(views.SUSPENSIONS, view.model_dump_json())

    def everything(self) -> Iterable[Work]:
        return [Work(FIRST, _Task.PUBLISH_SUSPENSION, name) for name in self._state.suspensions.all]

    def _advance(self, clock: ClockAdvanced) -> None:
        for suspension in self._state.suspensions.meeting(self._clock.get(), clock.slot):
            if suspension.resumed_by(clock.slot) and not suspension.resumed_by(self._clock.get()):
                self.mark(Work(FIRST, _Task.PUBLISH_SUSPENSION, suspension.name))
        self._clock.put(clock.slot)
        # Time goes on through here, so that administrative pricing hears of a suspension before its intervals end.
        self.out.update([topics.TO_ADMIN_PRICING], ("clock", "now"), clock)
        # A period's summary is dated by the day alone.
        self.out.update([topics.TO_SUMMARIES], ("clock", "day"), ClockAdvanced(slot_number(day_of(clock.slot), 1, 1)))
        self.mark(_SHOW)

    def _carry_out(self, decide: _Decider, command: Command, dated: dt.datetime) -> str:
        act = decide(self._state, command, dated, self.rulebook)
        changed, rule = act.changed, f"Ch. 7, {act.clause}"
        self._keep(changed)
        said: dict[str, Any] = {"kind": act.kind, "at": dated, "rule": rule, "message": act.sentence}
        for audience in act.audiences:
            self.notify(Notice(subject=changed.name, reference=command.id, audience=audience, **said))
        if not isinstance(changed, Outage):
            name = changed.name if isinstance(changed, Suspension) else changed.suspension
            number = (self._entries.get(name) or 0) + 1
            self._entries.put(name, number)
            entry = during.TimelineEntry(
                suspension=name,
                number=number,
                command_id=command.id,
                participant=None if isinstance(changed, Suspension) else changed.participant,
                audiences=act.audiences,
                **said,
            )
            self.out.reconcile(topics.ADMINISTRATION, ("entry", name, number), [entry])
        return f"{act.sentence} ({rule})"

    def _keep(self, changed: Suspension | Request | Measure | Outage) -> None:
        name = changed.name
        match changed:
            case Suspension():
                self._state.suspensions.put(name, changed)
                self.out.update([topics.TO_ADMIN_PRICING], (name,), changed.administration())
                self.mark(Work(FIRST, _Task.PUBLISH_SUSPENSION, name))
                self.mark(_SHOW)
            case Request():
                self._state.requests.put(name, changed)
                self.mark(Work(FIRST, _Task.PUBLISH_REQUEST, name))
            case Measure():
                self._state.measures.put(name, changed)
                self.mark(Work(FIRST, _Task.PUBLISH_MEASURE, name))
            case Outage():
                self._state.outages.put(name, changed)
                self.mark(Work(FIRST, _Task.PUBLISH_OUTAGE, name))


_WRITES = (
    *(topics.TO_ADMIN_PRICING, topics.TO_BILLING, topics.TO_SUMMARIES),
    *(topics.ADMINISTRATION, topics.NOTICES, topics.DUTIES, topics.LINES, topics.REPLIES),
)
STAGES = (Stage("suspension", topics.TO_SUSPENSION, SuspensionStep, _WRITES, logic_version=3),)
