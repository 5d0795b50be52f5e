"""The screen's step: it keeps the running sums, and follows each change to the results that it touches."""

import datetime as dt
from collections.abc import Iterable
from enum import IntEnum
from itertools import takewhile

from gridsettle import topics
from gridsettle.market.market_time import HOURS_PER_DAY
from gridsettle.market.money import parse_cents, parse_kw
from gridsettle.market.numbering import DayNumber, HourNumber
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.screens import PublishFactors, PublishReference
from gridsettle.runtime.step import Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle.runtime.undoing import Undoing
from gridsettle.wording import term
from gridsettle_market_power import rules
from gridsettle_market_power.evidence import NOTHING, Evidence, ParticipantEvidence, evidence_of
from gridsettle_market_power.factors import TablesByReference, example_tables, published_tables
from gridsettle_market_power.history import History, LookBack, date_of, day_and_index, day_number, first_hour_of
from gridsettle_market_power.publications import Publications
from gridsettle_market_power.rules import TimeOfUse
from gridsettle_market_power.screening import Basis, Screening, unscreened_credits


class _Task(IntEnum):
    """Work is done in the order of its hours. A task that opens a day is at its first hour, and one that ends a day is
    at its last, so a screen always finds the days before it up to date.
    """

    RECOUNT = 0
    OPEN_BUSINESS = 1
    OPEN_OTHER = 2
    SCREEN = 3
    END_RUN = 4
    END_BUSINESS = 5
    END_OTHER = 6


_OPEN: dict[TimeOfUse, int] = {"business_hours": _Task.OPEN_BUSINESS, "other": _Task.OPEN_OTHER}
_END: dict[TimeOfUse, int] = {"business_hours": _Task.END_BUSINESS, "other": _Task.END_OTHER}
_TIME_OF_USE_OF_TASK = {task: time_of_use for tasks in (_OPEN, _END) for time_of_use, task in tasks.items()}

_JOINT = "\x1f"
"""Joins a participant's name to its facility's. No name holds it."""
_EVERYONE = ""


class ScreenStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._hours: Table[tuple[HourNumber, str], ParticipantEvidence] = store.table("hours", ParticipantEvidence)
        self._history = History(store)
        self._factors = Publications[TablesByReference](store, "factors", TablesByReference)
        self._references = Publications[list[rules.Increment]](store, "references", list[rules.Increment])
        self._looked_back: dict[str, LookBack] = {}
        self.on(SettledHour, self._keep_hour)
        self.on_command(PublishFactors, self._publish_factors)
        self.on_command(PublishReference, self._publish_reference)
        self.on_undo(PublishFactors, self._undo_factors)
        self.on_undo(PublishReference, self._undo_reference)

    def settle(self, most_messages: int) -> None:
        super().settle(most_messages)
        self._looked_back.clear()

    def everything(self) -> Iterable[Work]:
        return [Work(hour, _Task.RECOUNT, participant) for hour, participant in self._hours.keys()]

    def recompute(self, work: Work) -> None:
        hour, task, name = HourNumber(work.when), work.task, work.name
        day, _ = day_and_index(hour)
        if task == _Task.SCREEN:
            self._screen(hour, name)
        elif task == _Task.RECOUNT:
            self._recount(hour, name)
        elif task == _Task.END_RUN:
            self._carry_run(name, day)
        elif task in _END.values():
            self._mark_days(name, day + 1, day + self.rulebook.screen_history_days, [_TIME_OF_USE_OF_TASK[task]])
        else:
            for index in self._history.day(name, day).screened():
                if rules.time_of_use(hour + index, self.rulebook) == _TIME_OF_USE_OF_TASK[task]:
                    self.mark(Work(hour + index, _Task.SCREEN, name))

    def _publish_factors(self, command: PublishFactors, _dated: dt.datetime) -> str:
        first = day_number(command.from_)
        self._factors.publish(_EVERYONE, first, command.id, published_tables(command))
        return f"The factors hold {self._follow_factors(first)} (App. 7.6, 1.3.5)."

    def _undo_factors(self, undoing: Undoing[PublishFactors]) -> str:
        first = day_number(undoing.mistake.from_)
        self._factors.take_back(_EVERYONE, first, undoing.mistake.id)
        since, _ = self._factors.on(_EVERYONE, first)
        standing = "The rulebook's example factors" if since is None else f"Those last published for {date_of(since)}"
        return f"The factors are withdrawn. {standing} hold {self._follow_factors(first)} (App. 7.6, 1.3.5)."

    def _follow_factors(self, first: DayNumber) -> str:
        """Marks the days on which a change to the factors from `first` tells, and says which they are."""
        last = self._factors.last_day(_EVERYONE, first)
        for facility in self._history.facilities():
            self._mark_days(facility, first, last, _OPEN)
        return _describe_days(first, last)

    def _publish_reference(self, command: PublishReference, _dated: dt.datetime) -> str:
        increments = [
            rules.Increment(parse_kw(start), parse_kw(end), parse_cents(price))
            for start, end, price in command.increments
        ]
        self._references.publish(_subject_of(command), day_number(command.from_), command.id, increments)
        about, days = _describe_subject(command), self._follow_reference(command)
        if not increments:
            return f"No alternative reference price holds for {about} {days}."
        return f"The alternative reference prices for {about} hold {days} (App. 7.6, 1.3.4)."

    def _undo_reference(self, undoing: Undoing[PublishReference]) -> str:
        command = undoing.mistake
        subject, first = _subject_of(command), day_number(command.from_)
        self._references.take_back(subject, first, command.id)
        since, increments = self._references.on(subject, first)
        standing = "No alternative reference price holds"
        if since is not None and increments:
            standing = f"The alternative reference prices last published for {date_of(since)} hold"
        withdrawn = f"The publication for {_describe_subject(command)} is withdrawn."
        return f"{withdrawn} {standing} {self._follow_reference(command)} (App. 7.6, 1.3.4)."

    def _follow_reference(self, command: PublishReference) -> str:
        """As `_follow_factors`."""
        first = day_number(command.from_)
        last = self._references.last_day(_subject_of(command), first)
        self._mark_days(command.participant + _JOINT + command.facility, first, last, [command.period])
        return _describe_days(first, last)

    def _keep_hour(self, settled: SettledHour) -> None:
        found = {name: e for name, hour in settled.facilities.items() if (e := evidence_of(hour)) != NOTHING}
        self._count(settled.hour, settled.participant, found)
        self.out.reconcile(topics.UNSCREENED, (settled.hour, settled.participant), list(unscreened_credits(settled)))

    def _recount(self, hour: HourNumber, participant: str) -> None:
        if kept := self._hours.get((hour, participant)):
            self._count(hour, participant, kept.facilities)
            for name in (name for name, evidence in kept.facilities.items() if evidence.credited):
                self.mark(Work(hour, _Task.SCREEN, participant + _JOINT + name))

    def _count(self, hour: HourNumber, participant: str, facilities: dict[str, Evidence]) -> None:
        """Takes what was counted for the hour out of the sums, and puts this in its place."""
        now = ParticipantEvidence(rules.time_of_use(hour, self.rulebook), facilities)
        kept = self._hours.get((hour, participant)) or ParticipantEvidence(now.time_of_use)
        if now == kept:
            return
        self._hours.put((hour, participant), now if facilities else None)
        for name in kept.facilities | facilities:
            old, new = kept.facilities.get(name, NOTHING), facilities.get(name, NOTHING)
            if old != new or kept.time_of_use != now.time_of_use:
                self._replace(participant + _JOINT + name, hour, old, kept.time_of_use, new, now.time_of_use)

    def _replace(
        self,
        facility: str,
        hour: HourNumber,
        old: Evidence,
        old_time_of_use: TimeOfUse,
        new: Evidence,
        time_of_use: TimeOfUse,
    ) -> None:
        day, index = day_and_index(hour)
        sums, day_end = self._history.changing(facility, day), hour - index + HOURS_PER_DAY - 1
        sums.set_hour(index, constrained=new.constrained, screened=bool(new.credited))
        if old.credited or new.credited:
            self.mark(Work(hour, _Task.SCREEN, facility))
        if (old.accepted_steps, old.accepted_cents, old_time_of_use) != (
            new.accepted_steps,
            new.accepted_cents,
            time_of_use,
        ):
            sums.accept(old_time_of_use, -old.accepted_steps, -old.accepted_cents)
            sums.accept(time_of_use, new.accepted_steps, new.accepted_cents)
            self.mark(Work(day_end, _END[old_time_of_use], facility))
            self.mark(Work(day_end, _END[time_of_use], facility))
        if old.constrained != new.constrained:
            for later in sums.screened():
                if later > index:
                    self.mark(Work(hour - index + later, _Task.SCREEN, facility))
            for task in (_Task.END_RUN, _Task.END_BUSINESS, _Task.END_OTHER):
                self.mark(Work(day_end, task, facility))

    def _carry_run(self, facility: str, day: DayNumber) -> None:
        """A run of consecutive hours has no greatest length, so it is followed for as long as it is unbroken."""
        if self._history.close_run(facility, day):
            following, first_hour = self._history.day(facility, day + 1), first_hour_of(day + 1)
            opening_run = len(list(takewhile(bool, following.constrained())))
            for index in following.screened():
                if index < opening_run:
                    self.mark(Work(first_hour + index, _Task.SCREEN, facility))
            if opening_run == HOURS_PER_DAY:
                self.mark(Work(first_hour + HOURS_PER_DAY - 1, _Task.END_RUN, facility))

    def _mark_days(
        self, facility: str, first: DayNumber, last: DayNumber | None, times_of_use: Iterable[TimeOfUse]
    ) -> None:
        for day, sums in self._history.days(facility, first, last):
            for time_of_use in times_of_use if sums.screened_bits else ():
                self.mark(Work(first_hour_of(day), _OPEN[time_of_use], facility))

    def _screen(self, hour: HourNumber, facility: str) -> None:
        participant, _, name = facility.partition(_JOINT)
        kept = self._hours.get((hour, participant))
        results = []
        if kept and (evidence := kept.facilities.get(name, NOTHING)).credited:
            screening = Screening(self._basis(hour, facility, kept.time_of_use), self.rulebook)
            results.append(screening.result(participant, name, hour, evidence))
        self.out.reconcile(topics.SCREENS, (hour, participant, name), results)

    def _basis(self, hour: HourNumber, facility: str, time_of_use: TimeOfUse) -> Basis:
        day, index = day_and_index(hour)
        before = self._looked_back.get(facility)
        if before is None or before.day != day:
            before = self._history.look_back(facility, day, self.rulebook.screen_history_days)
            self._looked_back[facility] = before
        constrained_so_far = self._history.day(facility, day).constrained()[: index + 1]
        _, increments = self._references.on(facility + _JOINT + time_of_use, day)
        tables_from, tables = self._factors.on(_EVERYONE, day)
        return Basis(
            time_of_use,
            rules.consecutive_hours(constrained_so_far, before.closing_run),
            rules.cumulative_hours(constrained_so_far, before.constrained_hours),
            before.accepted[time_of_use],
            tables or example_tables(self.rulebook),
            None if tables_from is None else date_of(tables_from),
            increments or (),
        )


def _subject_of(command: PublishReference) -> str:
    return _JOINT.join((command.participant, command.facility, command.period))


def _describe_subject(command: PublishReference) -> str:
    return f"{command.facility} in the period {term(command.period)}"


def _describe_days(first: DayNumber, last: DayNumber | None) -> str:
    return f"from {date_of(first)} on" if last is None else f"from {date_of(first)} to {date_of(last)}"


_WRITES = (topics.SCREENS, topics.UNSCREENED, topics.REPLIES, topics.UNDOABLE)

STAGES = (Stage("market-power", topics.TO_MARKET_POWER, ScreenStep, _WRITES, logic_version=3),)
