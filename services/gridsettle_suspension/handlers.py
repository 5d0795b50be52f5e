"""The suspension service's step."""

import datetime as dt
from dataclasses import replace

from gridsettle import topics, views
from gridsettle.errors import Refused
from gridsettle.market_time import describe_hour, describe_slot
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.published import Notice
from gridsettle.messages.suspension import DeclareSuspension, EndSuspension
from gridsettle.runtime.step import LAST, Context, Stage, Step, Work
from gridsettle.vocabulary import describe_markets
from gridsettle_suspension import rules
from gridsettle_suspension.state import Suspension


class SuspensionStep(Step):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._suspensions = context.store.cell("suspensions", dict[str, Suspension], dict[str, Suspension])
        self._clock = context.store.cell("clock", int, int)
        self.on(ClockAdvanced, self._advance)
        self.on_command(DeclareSuspension, self._declare)
        self.on_command(EndSuspension, self._end)

    def recompute(self, work: Work) -> None:
        now = self._clock.get()
        in_flight = [s.record() for s in self._suspensions.get().values() if not s.resumed_by(now)]
        self.out.show(views.SUSPENSIONS, views.SuspensionsView(suspensions=in_flight).model_dump_json())

    def _advance(self, clock: ClockAdvanced) -> None:
        # Time goes on through here, so that administrative pricing hears of a suspension before its intervals end.
        self._clock.put(clock.slot)
        self.out.send(topics.TO_ADMIN_PRICING, clock)
        self.mark((LAST, 0, ""))

    def _declare(self, command: DeclareSuspension, dated: dt.datetime) -> str:
        if command.suspension in self._suspensions.get():
            raise Refused("conflict", f"The name {command.suspension} is already a suspension's.", "suspension")
        first = rules.first_interval(dated, command.for_reliability)
        suspension = Suspension(
            name=command.suspension,
            cause=command.cause,
            markets=command.markets,
            declared_at=dated,
            price_software_failed=command.price_software_failed,
            nature=command.nature,
            expected_duration=command.expected_duration,
            phases=[(first, command.pricing)],
        )
        rules.require_in_force(first, self.rulebook)
        rules.require_grounds(command)
        rules.require_not_retroactive(command.at, dated, self.rulebook)
        rules.require_pricing_allowed(command.pricing, command.price_software_failed)
        rules.require_alone(suspension, self._suspensions.get().values())
        sentence = (
            f"Suspension {suspension.name} of {describe_markets(suspension.markets)} starts with "
            f"{describe_slot(first)}, priced by {command.pricing}. Nature: {command.nature or command.cause}. "
            f"Expected duration: {command.expected_duration or 'not known'}."
        )
        return self._accept(suspension, command, dated, "suspension_declared", "Ch. 7, 13.4.1", sentence)

    def _end(self, command: EndSuspension, dated: dt.datetime) -> str:
        suspension = self._suspensions.get().get(command.suspension)
        if suspension is None:
            raise Refused("unknown", f"No suspension is named {command.suspension}.", "suspension")
        ending = replace(suspension, resume_hour=command.resume.number)
        rules.require_notice(command.resume.number, dated, self.rulebook)
        rules.require_still_suspended(suspension, dated)
        rules.require_alone(ending, self._suspensions.get().values())
        sentence = (
            f"Suspension {ending.name} ends: normal operations resume with {describe_hour(command.resume.number)}."
        )
        return self._accept(ending, command, dated, "suspension_ending", "Ch. 7, 13.7.1", sentence)

    def _accept(
        self, suspension: Suspension, command: Command, dated: dt.datetime, kind: str, rule: str, sentence: str
    ) -> str:
        name = suspension.name
        self._suspensions.edit()[name] = suspension
        self.out.update([topics.TO_ADMIN_PRICING], (name,), suspension.period())
        self.out.reconcile(topics.ADMINISTRATION, (name,), [suspension.record()])
        self.notify(Notice(kind=kind, subject=name, reference=command.id, at=dated, rule=rule, message=sentence))
        self.mark((LAST, 0, ""))
        return f"{sentence} ({rule})"


_WRITES = (topics.TO_ADMIN_PRICING, topics.ADMINISTRATION, topics.NOTICES, topics.REPLIES)
STAGES = (Stage("suspension", topics.TO_SUSPENSION, SuspensionStep, _WRITES),)
