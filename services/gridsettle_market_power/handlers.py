"""The screen's step: it keeps the running sums, and follows each change to the results that it touches."""

import datetime as dt
from collections.abc import Iterable

from gridsettle import topics
from gridsettle.market_time import HOURS_PER_DAY, hour_number, hour_parts
from gridsettle.messages.internal.settled import SettledHour
from gridsettle.messages.screens import Period, PublishFactors, PublishReference
from gridsettle.money import parse_cents, parse_kw
from gridsettle.runtime.step import Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_market_power import rules
from gridsettle_market_power.evidence import NOTHING, Evidence, ParticipantEvidence, evidence_of
from gridsettle_market_power.factors import TablesByReference, example_tables, published_tables
from gridsettle_market_power.history import History, LookBack, places_in
from gridsettle_market_power.publications import Publications
from gridsettle_market_power.screening import Basis, Screening
from gridsettle_market_power.unscreened import unscreened_credits

# Work is done in the order of its hours. That which opens a day is at its first hour, and that which ends one at its
# last, so a screen always finds the days before it up to date.
_RECOUNT, _OPEN_BUSINESS, _OPEN_OTHER, _SCREEN, _END_RUN, _END_BUSINESS, _END_OTHER = range(7)
_OPEN: dict[Period, int] = {"business_hours": _OPEN_BUSINESS, "other": _OPEN_OTHER}
_END: dict[Period, int] = {"business_hours": _END_BUSINESS, "other": _END_OTHER}
_PERIOD_OF_WORK = {kind: period for kinds in (_OPEN, _END) for period, kind in kinds.items()}

_JOINT = "\x1f"
"""Joins a participant's name to its facility's. No name holds it."""
_EVERYONE = ""


class ScreenStep(Step):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._hours: Table[tuple[int, str], ParticipantEvidence] = store.table("hours", ParticipantEvidence)
        self._history = History(store)
        self._factors = Publications[TablesByReference](store, "factors", TablesByReference)
        self._references = Publications[list[rules.Increment]](store, "references", list[rules.Increment])
        self._looked_back: dict[str, tuple[int, LookBack]] = {}
        self.on(SettledHour, self._keep_hour)
        self.on_command(PublishFactors, self._publish_factors)
        self.on_command(PublishReference, self._publish_reference)

    def settle(self, most_messages: int) -> None:
        super().settle(most_messages)
        self._looked_back.clear()

    def everything(self) -> Iterable[Work]:
        return [(hour, _RECOUNT, participant) for hour, participant in self._hours.keys()]

    def recompute(self, work: Work) -> None:
        hour, kind, name = work
        day = hour // HOURS_PER_DAY
        if kind == _SCREEN:
            self._screen(hour, name)
        elif kind == _RECOUNT:
            self._recount(hour, name)
        elif kind == _END_RUN:
            self._carry_run(name, day)
        elif kind in _END.values():
            self._mark_days(name, day + 1, day + self.rulebook.screen_history_days, [_PERIOD_OF_WORK[kind]])
        else:
            for place in places_in(self._history.day(name, day).screened):
                if rules.period_of(hour + place, self.rulebook) == _PERIOD_OF_WORK[kind]:
                    self.mark((hour + place, _SCREEN, name))

    def _publish_factors(self, command: PublishFactors, _dated: dt.datetime) -> str:
        first = _day_number(command.from_)
        last = self._factors.publish(_EVERYONE, first, published_tables(command))
        for facility in self._history.facilities():
            self._mark_days(facility, first, last, _OPEN)
        return f"The factors hold {_describe_days(first, last)} (App. 7.6, 1.3.5)."

    def _publish_reference(self, command: PublishReference, _dated: dt.datetime) -> str:
        increments = [(parse_kw(start), parse_kw(end), parse_cents(price)) for start, end, price in command.increments]
        facility, first = command.participant + _JOINT + command.facility, _day_number(command.from_)
        last = self._references.publish(facility + _JOINT + command.period, first, increments)
        self._mark_days(facility, first, last, [command.period])
        about = f"{command.facility} in the period {command.period}"
        if not increments:
            return f"No alternative reference price holds for {about} {_describe_days(first, last)}."
        return f"The alternative reference prices for {about} hold {_describe_days(first, last)} (App. 7.6, 1.3.4)."

    def _keep_hour(self, settled: SettledHour) -> None:
        found = {name: e for name, hour in settled.facilities.items() if (e := evidence_of(hour)) != NOTHING}
        self._count(settled.hour, settled.participant, found)
        self.out.reconcile(topics.UNSCREENED, (settled.hour, settled.participant), list(unscreened_credits(settled)))

    def _recount(self, hour: int, participant: str) -> None:
        if kept := self._hours.get((hour, participant)):
            self._count(hour, participant, kept.facilities)
            for name in (name for name, evidence in kept.facilities.items() if evidence.credited):
                self.mark((hour, _SCREEN, participant + _JOINT + name))

    def _count(self, hour: int, participant: str, facilities: dict[str, Evidence]) -> None:
        """Takes what was counted for the hour out of the sums, and puts this in its place."""
        now = ParticipantEvidence(rules.period_of(hour, self.rulebook), facilities)
        kept = self._hours.get((hour, participant)) or ParticipantEvidence(now.period)
        if now == kept:
            return
        self._hours.put((hour, participant), now if facilities else None)
        for name in kept.facilities | facilities:
            old, new = kept.facilities.get(name, NOTHING), facilities.get(name, NOTHING)
            if old != new or kept.period != now.period:
                self._replace(participant + _JOINT + name, hour, old, kept.period, new, now.period)

    def _replace(self, facility: str, hour: int, old: Evidence, was_in: Period, new: Evidence, period: Period) -> None:
        day, place = divmod(hour, HOURS_PER_DAY)
        sums, day_end = self._history.changing(facility, day), hour - place + HOURS_PER_DAY - 1
        if old.credited or new.credited:
            sums.screened = sums.screened & ~(1 << place) | bool(new.credited) << place
            self.mark((hour, _SCREEN, facility))
        if (old.accepted_steps, old.accepted_cents, was_in) != (new.accepted_steps, new.accepted_cents, period):
            sums.accept(was_in, -old.accepted_steps, -old.accepted_cents)
            sums.accept(period, new.accepted_steps, new.accepted_cents)
            self.mark((day_end, _END[was_in], facility))
            self.mark((day_end, _END[period], facility))
        if old.constrained != new.constrained:
            sums.constrained ^= 1 << place
            for later in places_in(sums.screened >> place + 1):
                self.mark((hour + 1 + later, _SCREEN, facility))
            for kind in (_END_RUN, _END_BUSINESS, _END_OTHER):
                self.mark((day_end, kind, facility))

    def _carry_run(self, facility: str, day: int) -> None:
        """A run of consecutive hours has no greatest length, so it is followed for as long as it is unbroken."""
        if self._history.close_run(facility, day):
            following, first_hour = self._history.day(facility, day + 1), (day + 1) * HOURS_PER_DAY
            for place in places_in(following.opening_run() & following.screened):
                self.mark((first_hour + place, _SCREEN, facility))
            if following.constrained.bit_count() == HOURS_PER_DAY:
                self.mark((first_hour + HOURS_PER_DAY - 1, _END_RUN, facility))

    def _mark_days(self, facility: str, first: int, last: int | None, periods: Iterable[Period]) -> None:
        for day, sums in self._history.days(facility, first, last):
            for period in periods if sums.screened else ():
                self.mark((day * HOURS_PER_DAY, _OPEN[period], facility))

    def _screen(self, hour: int, facility: str) -> None:
        participant, _, name = facility.partition(_JOINT)
        kept = self._hours.get((hour, participant))
        results = []
        if kept and (evidence := kept.facilities.get(name, NOTHING)).credited:
            screening = Screening(self._basis(hour, facility, kept.period), self.rulebook)
            results.append(screening.result(participant, name, hour, evidence))
        self.out.reconcile(topics.SCREENS, (hour, participant, name), results)

    def _basis(self, hour: int, facility: str, period: Period) -> Basis:
        day, place = divmod(hour, HOURS_PER_DAY)
        looked = self._looked_back.get(facility)
        if looked is None or looked[0] != day:
            looked = day, self._history.look_back(facility, day, self.rulebook.screen_history_days)
            self._looked_back[facility] = looked
        before, sums = looked[1], self._history.day(facility, day)
        tables_from, tables = self._factors.on(_EVERYONE, day)
        return Basis(
            period,
            before.consecutive_hours(sums, place),
            before.cumulative_hours(sums, place),
            before.accepted[period],
            tables or example_tables(self.rulebook),
            None if tables_from is None else _date(tables_from),
            self._references.on(facility + _JOINT + period, day)[1] or (),
        )


def _day_number(date: dt.date) -> int:
    return hour_number(date, 1) // HOURS_PER_DAY


def _date(day: int) -> dt.date:
    return hour_parts(day * HOURS_PER_DAY)[0]


def _describe_days(first: int, last: int | None) -> str:
    return f"from {_date(first)} on" if last is None else f"from {_date(first)} to {_date(last)}"


_WRITES = (topics.SCREENS, topics.UNSCREENED, topics.REPLIES)

STAGES = (Stage("market-power", topics.TO_MARKET_POWER, ScreenStep, _WRITES, logic_version=2),)
