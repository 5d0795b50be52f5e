"""Intake's steps: one for the topics of facts, and one that also takes commands and keeps the clock."""

import datetime as dt
from typing import NamedTuple, get_args

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.market.market_time import EST, describe_instant, slot_at
from gridsettle.messages.commands import GUARDED_TICK_PREFIX, OWN_TICK_PREFIX, AdoptRulebook, ClockTick, Command, Undo
from gridsettle.messages.deployment import Adoption
from gridsettle.messages.facts import Fact
from gridsettle.messages.internal.checked import CheckedFact, Readings
from gridsettle.messages.internal.control import (
    COMMAND_RULES_VERSION,
    ClockAdvanced,
    DatedCommand,
    RepeatedCommand,
    RulebookAdopted,
)
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.messages.published import Reply
from gridsettle.rulebook import Rulebook, parse_rulebook
from gridsettle.runtime import views
from gridsettle.runtime.records import Record, dead_letter
from gridsettle.runtime.step import Context, Stage, Step, Work, reply_to
from gridsettle.runtime.store import Table
from gridsettle_intake.checks import FactChecker
from gridsettle_intake.clock import refuse_if_a_jump, refuse_if_future
from gridsettle_intake.following import LatestCommands
from gridsettle_intake.undoing import require_undoable

_READERS = {fact: [inbox for inbox in topics.INBOXES if fact in inbox.carries] for fact in get_args(CheckedFact)}
_READERS_OF_OTHER_SERIES = [inbox for inbox in _READERS[Readings] if inbox is not topics.TO_RELEASE]


def _readers_of(fact: CheckedFact) -> list[topics.Topic]:
    """Each inbox that carries its type, except that only schedules are released."""
    if type(fact) is Readings and fact.series != "schedule":
        return _READERS_OF_OTHER_SERIES
    return _READERS[type(fact)]


class FactIntake(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._checker = FactChecker(self.rulebook)
        self.on(Record, self._admit)

    def adopt(self, adopted: RulebookAdopted) -> None:
        super().adopt(adopted)
        self._checker = FactChecker(self.rulebook)

    def admit_command(self, command: Command, record: Record) -> None:
        raise Malformed(f"a command belongs on {topics.COMMANDS.name}", command.id, of_type=command.type)

    def _admit(self, record: Record) -> None:
        try:
            if record.fault:
                raise Malformed(record.fault)
            origin = record.origin_of_fact
            if (fact := self._checker.check_if_plain(record.value, origin)) is None:
                message = parse_message(record.value)
                if not isinstance(message, Fact):
                    self.admit_command(message, record)
                    return
                fact = self._checker.check(message, origin)
            for topic in _readers_of(fact):
                self.out.send(topic, fact)
        except Malformed as malformed:
            self.out.send(topics.DEAD_LETTERS, dead_letter(record, malformed.reason, malformed.command_id))
            if malformed.command_id:
                why = f"{record.origin}: {malformed.reason}"
                reply = Reply(
                    id=malformed.command_id,
                    accepted=False,
                    code="invalid",
                    message=why,
                    correlation_id=record.correlation_id,
                )
                self.out.send(topics.REPLIES, reply)


class _Known(NamedTuple):
    """The command that holds an id."""

    type: str
    content_digest: bytes


class CommandIntake(FactIntake):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._clock = context.store.cell("clock", dt.datetime | None, _no_time_yet)
        self._guarded = context.store.cell("guarded", bool, bool)
        self._known: Table[str, _Known] = context.store.table("commands", _Known)
        self._latest = LatestCommands(context.store)

    def admit_command(self, command: Command, record: Record) -> None:
        self._checker.check_command(command)
        rulebook = self._rulebook_in(command) if isinstance(command, AdoptRulebook) else None
        own_tick = isinstance(command, ClockTick) and command.id.startswith(OWN_TICK_PREFIX)
        if not own_tick and (earlier := self._known.get(command.id)):
            self._answer_repeat(command, same=earlier.content_digest == command.content_digest())
            return
        clock = self._clock.get()
        try:
            refuse_if_future(command.at, clock, record.received_at if self._wall else None)
            if clock and self._guarded.get() and not (isinstance(command, ClockTick) and command.confirms_jump):
                refuse_if_a_jump(command.at, clock)
            self._latest.refuse_if_overtaken(command)
        except Refused as refused:
            if own_tick:
                self._hold_back(command, refused)
            else:
                self.out.send(topics.REPLIES, reply_to(command, clock, refused))
            return
        if self._wall and command.id.startswith(GUARDED_TICK_PREFIX) and not self._guarded.get():
            self._guarded.put(True)
        dated = max(command.at, clock or command.at).astimezone(EST)
        if not own_tick:
            try:
                self._carry_out(command, dated, rulebook)
            except Refused as refused:
                self.reply(command, dated, refused)
            self._known.put(command.id, _Known(command.type, command.content_digest()))
            self._latest.keep(command)
        # After the command, so that no interval is priced on a state that the command has just changed.
        self._move_clock(dated)

    @property
    def _wall(self) -> bool:
        return self.context.clock_mode == "wall"

    def _owner_of(self, command: Command) -> topics.Topic | None:
        """None for intake's own. An undo goes where the command that it names went, or is refused here."""
        if not isinstance(command, Undo):
            return topics.INBOX_OF_COMMAND.get(type(command))
        named = self._known.get(command.command)
        return topics.INBOX_OF_COMMAND[require_undoable(command, named.type if named else None)]

    def _carry_out(self, command: Command, dated: dt.datetime, rulebook: Rulebook | None) -> None:
        if owner := self._owner_of(command):
            self.out.send(owner, DatedCommand(command, dated, COMMAND_RULES_VERSION))
        elif rulebook:
            changed = ", ".join(rulebook.differences(self.rulebook)) or "nothing"
            adopted = RulebookAdopted(rulebook.model_dump_json(), dated)
            self.adopt(adopted)
            for inbox in topics.INBOXES:
                self.out.send(inbox, adopted)
            adoption = Adoption(command_id=command.id, rulebook_json=adopted.rulebook_json, dated=dated)
            self.out.send(topics.DEPLOYMENT, adoption)
            self.reply(
                command, dated, f"The rulebook is adopted, and all is settled again under it. Changed: {changed}."
            )
        else:
            self.reply(command, dated, f"The market clock is {describe_instant(dated)}.")

    def _answer_repeat(self, command: Command, same: bool) -> None:
        if not same:
            refused = Refused("conflict", f"The id {command.id!r} was already used for another command.", "id")
            self.out.send(topics.REPLIES, reply_to(command, self._clock.get(), refused))
        elif self.has_answered(command.id):
            self.reply_again(command.id)
        elif owner := self._owner_of(command):
            self.out.send(owner, RepeatedCommand(command.id))

    def _hold_back(self, tick: Command, refused: Refused) -> None:
        """The system's own ticks get no reply, so the operator is told in other ways."""
        self.out.refused_ticks.append(refused.message)
        if clock := self._clock.get():
            self.out.show(views.CLOCK, views.ClockView(at=clock, held_back=tick.at).model_dump_json())

    def _move_clock(self, dated: dt.datetime) -> None:
        before = self._clock.get()
        self._clock.put(dated)
        self.out.show(views.CLOCK, views.ClockView(at=dated).model_dump_json())
        if before is None or slot_at(dated) > slot_at(before):
            advanced = ClockAdvanced(slot_at(dated))
            self.out.send(topics.TO_SUSPENSION, advanced)
            if self._wall:
                # Directly too, so that an overdue price is noticed even when a service on the way is down.
                self.out.send(topics.TO_PUBLICATION, advanced)

    def _rulebook_in(self, command: AdoptRulebook) -> Rulebook:
        try:
            return parse_rulebook(command.rulebook, self.rulebook.rules_as_of)
        except ValueError as error:
            raise Malformed(f"rulebook: {error}", command.id, of_type=command.type) from None


def _no_time_yet() -> dt.datetime | None:
    return None


_WRITES = (*topics.INBOXES, topics.REPLIES, topics.DEAD_LETTERS, topics.DEPLOYMENT)
STAGES = (
    Stage("intake", topics.PRICE_FACTS, FactIntake, _WRITES, remembers=False, revises=False),
    Stage("intake", topics.PARTICIPANT_FACTS, FactIntake, _WRITES, remembers=False, revises=False),
    Stage("intake", topics.COMMANDS, CommandIntake, _WRITES, revises=False, logic_version=3),
)
