"""Carries an hour in progress through Kafka as its changes, since live operation revises it with each interval.

Steps send and receive whole hours, and know nothing of this. An hour's records stay in one partition, in order, and
each arrives exactly once, so the reader always holds what the changes are based on.
"""

from collections.abc import Sequence
from typing import Any

from gridsettle.errors import Unreadable
from gridsettle.market.market_time import describe_hour
from gridsettle.market.numbering import HourNumber
from gridsettle.market.vocabulary import DispatchReason, Product
from gridsettle.messages.internal.settled import (
    FacilityHour,
    HourChanges,
    HourInProgress,
    ProductHour,
    ProductInterval,
    SettledHour,
)
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.store import Store, Table
from gridsettle.topics import Topic

MOST_HOURS_REMEMBERED = 1000

_Facilities = dict[str, FacilityHour]
_Changes = dict[Product, list[ProductInterval]]


class SentHours:
    """Is held only in memory, by one owner of a unit. An hour that it does not remember is simply sent whole."""

    def __init__(self) -> None:
        self._in_progress: dict[Topic, dict[tuple[HourNumber, str], SettledHour]] = {}

    def shortened(self, batch: Sequence[Outgoing]) -> list[Outgoing]:
        records = list(batch)
        # Several topics get the same hour in turn, and can share the work.
        last_before = last_now = short = None
        for place, (topic, key, now, mark) in enumerate(batch):
            if now.__class__ is SettledHour:
                sent = self._in_progress.setdefault(topic, {})
                before = sent.pop((now.hour, now.participant), None)
                if now is not last_now or before is not last_before:
                    last_before, last_now, short = before, now, _shortest_form(before, now)
                records[place] = Outgoing(topic, key, short, mark)
                if isinstance(short, HourInProgress) or (isinstance(short, HourChanges) and short.more_to_come):
                    sent[now.hour, now.participant] = now
                    if len(sent) > MOST_HOURS_REMEMBERED:
                        del sent[next(iter(sent))]
        return records


class ReceivedHours:
    def __init__(self, store: Store) -> None:
        self._in_progress: Table[tuple[HourNumber, str], _Facilities] = store.table("hours-in-progress", _Facilities)

    def made_whole(self, message: Any) -> Any:
        """Gives any other kind of message back as it is."""
        if message.__class__ is HourInProgress:
            facilities = message.facilities
            self._in_progress.put((message.hour, message.participant), facilities)
        elif message.__class__ is HourChanges:
            facilities = self._changed(message)
            self._in_progress.put((message.hour, message.participant), facilities if message.more_to_come else None)
        else:
            return message
        return SettledHour(message.participant, message.hour, facilities)

    def _changed(self, changes: HourChanges) -> _Facilities:
        if (before := self._in_progress.get((changes.hour, changes.participant))) is None:
            about = f"{changes.participant} for {describe_hour(changes.hour)}"
            raise Unreadable(f"Changes to the credits of {about} arrived, but the record that they change is missing.")
        return before | {name: _with_changes(before[name], each) for name, each in changes.facilities.items()}


def _shortest_form(before: SettledHour | None, now: SettledHour) -> SettledHour | HourInProgress | HourChanges:
    in_progress = any(None in hour.credit_rates for each in now.facilities.values() for hour in each.products.values())
    if before and _outline(before) == _outline(now):
        changes = {name: _changes(before.facilities[name], each) for name, each in now.facilities.items()}
        return HourChanges(now.participant, now.hour, {name: c for name, c in changes.items() if c}, in_progress)
    return HourInProgress(now.participant, now.hour, now.facilities) if in_progress else now


def _outline(settled: SettledHour) -> list[object]:
    """All that is not given interval by interval."""
    return [
        (name, each.details, [*each.offers.items()], each.guarantee_cents, [*each.products])
        for name, each in settled.facilities.items()
    ]


def _changes(before: FacilityHour, now: FacilityHour) -> _Changes:
    found: _Changes = {}
    for product, hour in now.products.items():
        pairs = zip(_intervals(before.products[product], before.reasons), _intervals(hour, now.reasons), strict=True)
        if changed := [ProductInterval(number, *new) for number, (old, new) in enumerate(pairs, 1) if new != old]:
            found[product] = changed
    return found


def _intervals(hour: ProductHour, reasons: list[DispatchReason | None]) -> "zip[tuple[Any, ...]]":
    figures = hour.schedule_kw, hour.dispatch_kw, hour.meter_kw, hour.price_cents, hour.credit_rates
    return zip(*figures, reasons, strict=True)


def _with_changes(before: FacilityHour, changes: _Changes) -> FacilityHour:
    """A copy, since the step may have kept the hour as it was."""
    reasons, products = before.reasons.copy(), before.products.copy()
    for product, intervals in changes.items():
        old = products[product]
        hour = products[product] = ProductHour(
            [*old.schedule_kw], [*old.dispatch_kw], [*old.meter_kw], [*old.price_cents], [*old.credit_rates]
        )
        for each in intervals:
            index = each.interval - 1
            hour.schedule_kw[index] = each.schedule_kw
            hour.dispatch_kw[index] = each.dispatch_kw
            hour.meter_kw[index] = each.meter_kw
            hour.price_cents[index] = each.price_cents
            hour.credit_rates[index] = each.credit_rate
            reasons[index] = each.reason
    return FacilityHour(before.details, before.offers, before.guarantee_cents, reasons, products)
