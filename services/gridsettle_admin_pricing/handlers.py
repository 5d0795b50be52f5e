"""The administrative pricing service's step: which hours a fact, a command or the clock touches."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from enum import IntEnum
from functools import partial
from typing import Any, cast

from gridsettle import topics
from gridsettle.market.market_time import describe_hour, describe_slot, hour_and_index, hour_of, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber, from_to
from gridsettle.market.vocabulary import Product
from gridsettle.messages import administration as messages
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices
from gridsettle.messages.internal.control import ClockAdvanced, RulebookAdopted
from gridsettle.messages.internal.pricing import Administration
from gridsettle.messages.published import Notice
from gridsettle.rulebook import Rulebook
from gridsettle.runtime import views
from gridsettle.runtime.span_index import IndexedCell
from gridsettle.runtime.step import FIRST, LAST, Context, Stage, Step, Work
from gridsettle.runtime.store import Table
from gridsettle.runtime.undoing import Undoing
from gridsettle.wording import phrase
from gridsettle_admin_pricing import event_reports, events, overlong
from gridsettle_admin_pricing.administrations import Administrations
from gridsettle_admin_pricing.alarms import Alarms
from gridsettle_admin_pricing.alarms.missing_prices import missing_in
from gridsettle_admin_pricing.events import Event, Events
from gridsettle_admin_pricing.price_facts import HourFacts, PriceFacts
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION, last_priced, title_of


class _Task(IntEnum):
    FOLLOW_FACTS = 0  # An hour's facts changed, so mark it and every hour that is priced from it.
    PRICE_HOUR = 1
    PUBLISH_EVENT = 2
    PUBLISH_STANDING = 3  # The events in progress, their duties, and the clock.
    NOTIFY_ALARM = 4
    SHOW_ALARMS = 5
    FIND_FIRST_PRICE = 6  # Of one product, an hour at a time, since years of hours may lack it.


_Decider = Callable[[Events, Any, dt.datetime, Rulebook], Event]
_EVENT_COMMANDS: dict[type[Command], tuple[_Decider, str, str]] = {
    messages.OpenEvent: (events.opened, "event_opened", "Ch. 7, 8.4A.2"),
    messages.CeaseEvent: (events.ceased, "event_ceased", "Ch. 7, 8.4A.17"),
    messages.DecideSplit: (events.decided, "split_decided", "Ch. 7, 8.4A.5"),
    messages.AmendEvent: (events.amended, "event_amended", "Ch. 7, 8.4A.3"),
    messages.WithdrawEvent: (events.withdrawn, "event_withdrawn", "Ch. 7, 8.4A.3"),
}


class AdminPricingStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._facts = PriceFacts(store)
        self._administrations = Administrations(store)
        self._events = self._administrations.events
        self._clock = store.cell("clock", SlotNumber, lambda: SlotNumber(0))
        self._drawn_on_by: Table[HourNumber, set[HourNumber]] = store.table("drawn-on-by", set[HourNumber])
        reaches = store.cell("copy-back-reach", dict[HourNumber, int], dict[HourNumber, int])
        self._copy_back_reach = IndexedCell(reaches, lambda reach: (reach, reach))
        self._marked_from: SlotNumber | None = None
        """All that a change from this interval on would touch is already marked in this batch."""
        self._changed_titles = {title_of(each) for each in self._administrations.all()} if self.busy else set()
        """Since the standing was last published. Unfinished work does not say which they are."""
        self._alarms = Alarms(context)
        self.on(CalculatedPrices, self._keep_calculated)
        self.on(LoadedPrices, self._keep_loaded)
        self.on(Administration, self._keep_suspension)
        self.on(ClockAdvanced, self._advance)
        for command, (decide, notice, rule) in _EVENT_COMMANDS.items():
            self.on_command(command, partial(self._change_event, decide, notice, rule))
        self.on_undo(messages.WithdrawEvent, self._restore_event)

    def settle(self, most_messages: int) -> None:
        self._marked_from = None
        super().settle(most_messages)

    def recompute(self, work: Work) -> None:
        hour, task, name = HourNumber(work.when), work.task, work.name
        if task == _Task.FOLLOW_FACTS:
            self._mark_hours([hour, *(self._drawn_on_by.get(hour) or ())])
            if self._alarms.coverage.update(hour, self._facts.of(hour)):
                self._look_ahead_again()
        elif task == _Task.PRICE_HOUR:
            self._price(hour)
        elif task == _Task.PUBLISH_EVENT:
            self._publish_event(self._events.all[name])
        elif task == _Task.NOTIFY_ALARM:
            self._alarms.notify(name, self._administrations)
        elif task == _Task.SHOW_ALARMS:
            self._alarms.show(self._administrations, self._clock.get(), self.rulebook)
        elif task == _Task.FIND_FIRST_PRICE:
            self._find_first_price(cast(Product, name), hour)
        else:
            self._publish_standing()

    def everything(self) -> Iterable[Work]:
        hours = {
            *self._facts.known_hours,
            *(hour for administration in self._administrations.all() for hour in self._hours_in(administration)),
        }
        yield from (Work(hour, _Task.PRICE_HOUR) for hour in hours)
        yield from (Work(FIRST, _Task.PUBLISH_EVENT, name) for name in self._events.all)
        yield Work(LAST, _Task.PUBLISH_STANDING)

    def adopt(self, adopted: RulebookAdopted) -> None:
        super().adopt(adopted)
        self._look_ahead_again()

    def _keep_calculated(self, fact: CalculatedPrices) -> None:
        if refusal := self._facts.keep_calculated(fact):
            self.refuse_fact(refusal, f"the prices for {describe_slot(fact.slot)}", fact.revision, fact.origin)
        hour, place = hour_and_index(fact.slot)
        is_held = place in self._facts.of(hour).calculated
        self._facts_changed(hour, fact.prices if is_held and fact.prices else (), retracted=not is_held)

    def _keep_loaded(self, fact: LoadedPrices) -> None:
        for product in fact.prices_cents:
            if refusal := self._facts.keep_loaded(fact, product):
                subject = f"the hourly {product} price for {describe_hour(fact.hour)}"
                self.refuse_fact(refusal, subject, fact.revision, fact.origin)
        loaded = self._facts.of(fact.hour).loaded
        held = [product for product in fact.prices_cents if product in loaded]
        self._facts_changed(fact.hour, held, retracted=len(held) < len(fact.prices_cents))

    def _facts_changed(self, hour: HourNumber, products: Iterable[Product], *, retracted: bool) -> None:
        """`retracted` says that a subject of the fact stands retracted. `products` are those of its other subjects."""
        self.mark(Work(hour, _Task.FOLLOW_FACTS))
        changed = self._alarms.coverage.hear_of(products, hour)
        for product in self._alarms.coverage.forget(hour) if retracted else ():
            self.mark(Work(hour, _Task.FIND_FIRST_PRICE, product))
            changed = True
        if changed:
            self._expect_other_products()

    def _find_first_price(self, product: Product, hour: HourNumber) -> None:
        if self._facts.of(hour).names(product):
            self._alarms.coverage.hear_of([product], hour)
            self._expect_other_products()
        elif following := next(self._facts.known_hours.within(hour + 1, None), None):
            self.mark(Work(following, _Task.FIND_FIRST_PRICE, product))

    def _expect_other_products(self) -> None:
        self._mark_alarms(self._alarms.missing.by_administration)
        self._look_ahead_again()

    def _keep_suspension(self, administration: Administration) -> None:
        self._administration_changed(self._administrations.keep_suspension(administration), administration)

    def _change_event(self, decide: _Decider, notice: str, rule: str, command: Any, dated: dt.datetime) -> str:
        is_current = self.command_version >= 3
        if decide is events.amended and not is_current:
            decide = events.amended_under_version_2
        event = decide(self._events, command, dated, self.rulebook)
        self._keep_event(event)
        sentence = event_reports.describe(event, self.rulebook)
        self.notify(
            Notice(kind=notice, subject=command.event, reference=command.id, at=dated, rule=rule, message=sentence)
        )
        warning = event_reports.warning_of_late_end(event, self.rulebook) if is_current else None
        return f"{sentence} ({rule}) {warning}" if warning else f"{sentence} ({rule})"

    def _restore_event(self, undoing: Undoing[messages.WithdrawEvent]) -> str:
        name, rule, dated = undoing.mistake.event, undoing.mistake.SPEC.clause, undoing.dated
        event = events.restored(self._events, name, dated, self.rulebook)
        self._keep_event(event)
        sentence = phrase(
            "The withdrawal of event {} is undone. {}", name, event_reports.describe(event, self.rulebook)
        )
        self.notify(
            Notice(
                kind="event_restored", subject=name, reference=undoing.undo.id, at=dated, rule=rule, message=sentence
            )
        )
        return f"{sentence} ({rule})"

    def _keep_event(self, event: Event) -> None:
        self._administration_changed(self._administrations.keep_event(event), event.administration)
        self.mark(Work(FIRST, _Task.PUBLISH_EVENT, event.administration.name))

    def _administration_changed(self, before: Administration | None, administration: Administration) -> None:
        """A change touches its own hours, all later administered hours, and earlier hours that copy back across it.

        A split moves no source and no average, so it touches only the hours that it divides.
        """
        self._changed_titles.add(title_of(administration))
        self.out.update(
            [topics.TO_RELEASE, topics.TO_CLAIMS], (administration.kind, administration.name), administration
        )
        changed = [administration, before] if before else [administration]
        if before and replace(before, decided_forward=administration.decided_forward) == administration:
            self._mark_hours(self._hours_split(administration))
        else:
            for version in changed:
                self._mark_hours(self._hours_in(version))
            self._mark_all_from(min(version.first for version in changed))
        self.mark(Work(LAST, _Task.PUBLISH_STANDING))
        self._mark_alarms({title_of(administration)} & self._alarms.missing.by_administration.keys())
        self._look_ahead_again()

    def _mark_all_from(self, first: SlotNumber) -> None:
        if self._marked_from is None or first < self._marked_from:
            for other in self._administrations.meeting(slots_of(hour_of(first))[0], self._marked_from):
                self._mark_hours(self._hours_in(other, since=first))
            self._mark_hours(self._copy_back_reach.index.meeting(first, self._marked_from))
            self._marked_from = first

    def _advance(self, clock: ClockAdvanced) -> None:
        before = self._clock.get()
        self._clock.put(clock.slot)
        for administration in self._administrations.meeting(before, slots_of(hour_of(clock.slot))[-1]):
            # An open event's interval may learn its method only this long after its own end.
            is_open_event = administration.kind == "event" and administration.last is None
            since = before - self.rulebook.copy_limit_intervals if is_open_event else before
            if last_priced(administration) >= since:
                hours = from_to(
                    hour_of(max(administration.first, since)), hour_of(min(last_priced(administration), clock.slot))
                )
                self._mark_hours(hours)
        self._mark_hours(self._alarms.missing.hours_falling_due(clock.slot - self.rulebook.price_due_intervals))
        self.mark(Work(LAST, _Task.PUBLISH_STANDING))
        self.mark(Work(LAST, _Task.SHOW_ALARMS))

    def _price(self, hour: HourNumber) -> None:
        def facts_of(other: HourNumber) -> HourFacts:
            if other != hour and hour not in (self._drawn_on_by.get(other) or ()):
                self._drawn_on_by.edit(other, set).add(hour)
            return self._facts.of(other)

        now, timeline = self._clock.get(), self._administrations.timeline
        # An hour that has lost all its facts is left alone until an event or a suspension reaches it.
        is_known = hour in self._facts.known_hours or self._is_reached(hour)
        pricer = HourPricer(hour, facts_of, timeline if is_known else NO_ADMINISTRATION, now, self.rulebook)
        pricing = pricer.price()
        missing = missing_in(pricing, pricer, timeline, now, now - self.rulebook.price_due_intervals)
        self._mark_alarms(self._alarms.missing.replace(hour, list(missing)))
        copied_back = [i for intervals in pricing.markets.values() for i in intervals if i.method == "copy_back"]
        self._copy_back_reach.put(hour, max((interval.source or LAST for interval in copied_back), default=None))
        self.out.update([topics.TO_PUBLICATION], (hour,), pricing, blank=not (pricing.markets or pricing.loaded))

    def _publish_event(self, event: Event) -> None:
        name = event.administration.name
        records = [] if event.withdrawn else [event_reports.record(event, self.rulebook)]
        self.out.reconcile(topics.ADMINISTRATION, (name,), records)
        self.out.reconcile(topics.UNDOABLE, ("event", name), event_reports.if_withdrawn(event))
        self.out.reconcile(topics.NOTICES, ("split", name), event_reports.lapsed_decision(event, self.rulebook))

    def _publish_standing(self) -> None:
        now, rulebook = self._clock.get(), self.rulebook
        in_flight = self._administrations.in_flight(now, rulebook)
        records = [event_reports.record(event, rulebook) for event in in_flight]
        self.out.show(views.EVENTS, views.EventsView(events=records).model_dump_json())
        duties = [duty for event in in_flight for duty in event_reports.duties(event, now, rulebook)]
        self.out.reconcile(topics.DUTIES, (), duties)
        titles, self._changed_titles = self._changed_titles | self._administrations.long_titles, set()
        overlong.publish(self.out, self._administrations.titled(titles), now)
        # After the hours that it completes, so that none of them looks overdue.
        self.out.update([topics.TO_PUBLICATION], ("clock",), ClockAdvanced(now), blank=not now)

    def _hours_in(self, administration: Administration, since: SlotNumber | None = None) -> Iterator[HourNumber]:
        """The hours of an event or suspension that need pricing: those that have begun, and those that have facts."""
        first = hour_of(max(administration.first, since or administration.first))
        yield from from_to(first, hour_of(min(last_priced(administration), self._clock.get())))
        yield from self._facts.known_hours.within(
            first, None if administration.last is None else hour_of(administration.last)
        )

    def _is_reached(self, hour: HourNumber) -> bool:
        """Whether it has begun, and is among the hours that an event or a suspension prices."""
        slots = slots_of(hour)
        return hour <= hour_of(self._clock.get()) and any(
            hour <= hour_of(last_priced(each)) for each in self._administrations.meeting(slots[0], slots[-1])
        )

    def _hours_split(self, event: Administration) -> Iterator[HourNumber]:
        last = min(last_priced(event), event.first + 2 * self.rulebook.copy_limit_intervals - 1)
        return self._hours_in(replace(event, last=last))

    def _mark_hours(self, hours: Iterable[HourNumber]) -> None:
        for hour in hours:
            self.mark(Work(hour, _Task.PRICE_HOUR))

    def _mark_alarms(self, titles: Iterable[str]) -> None:
        for title in titles:
            self.mark(Work(LAST, _Task.NOTIFY_ALARM, title))
            self.mark(Work(LAST, _Task.SHOW_ALARMS))

    def _look_ahead_again(self) -> None:
        self._alarms.look_ahead_again()
        self.mark(Work(LAST, _Task.SHOW_ALARMS))


_WRITES = (
    *(topics.TO_PUBLICATION, topics.TO_RELEASE, topics.TO_CLAIMS, topics.TO_BILLING),
    *(topics.ADMINISTRATION, topics.NOTICES, topics.DUTIES, topics.PENDING),
    *(topics.REPLIES, topics.UNDOABLE, topics.REFUSED_FACTS),
)
STAGES = (Stage("admin-pricing", topics.TO_ADMIN_PRICING, AdminPricingStep, _WRITES, logic_version=4),)
