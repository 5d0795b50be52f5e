"""Adjustments: amounts that the operator posts where no fact can be corrected (Ch. 9, 6.6, our reading)."""

import datetime as dt
from collections.abc import Callable

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.market.billing_periods import last_day, period_name, period_number, period_of
from gridsettle.market.market_time import day_at
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.disagreements import ADJUSTMENT, AdjustmentRecord, PostAdjustment
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.internal.disagreements import AdjustmentStated
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import Pending
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.store import Store, Table
from gridsettle.runtime.undoing import Undoing
from gridsettle.wording import money
from gridsettle_billing.disagreements import Disagreements
from gridsettle_billing.ledger_lines import month_end_lines
from gridsettle_billing.rebate_rules import MOST_CENTS_IN_A_PERIOD
from gridsettle_billing.state import Books, Period


class Adjustments:
    def __init__(
        self, store: Store, out: Outbox, books: Books, disagreements: Disagreements, mark: Callable[[str], None]
    ) -> None:
        """`mark` has `publish` called for an adjustment's name."""
        self._records: Table[str, str] = store.table("adjustments", str)
        self._names_of: Table[str, list[str]] = store.table("adjustments-of", list[str])
        self._out, self._books, self._disagreements, self._mark = out, books, disagreements, mark

    def post(self, command: PostAdjustment, dated: dt.datetime) -> str:
        name, who, number = command.adjustment, command.participant, period_of(day_at(dated))
        if self._records.get(name):
            raise Refused("conflict", f"The name {name} is already an adjustment's.", "adjustment")
        if command.disagreement and not (
            (notice := self._disagreements.named(command.disagreement)) and notice.participant == who
        ):
            raise Refused("unknown", f"{who} has filed no disagreement named {command.disagreement}.", "disagreement")
        size_cents = abs(to_cents(command.amount))
        if self._books.period(number).adjusted_cents + size_cents > MOST_CENTS_IN_A_PERIOD:
            why = f"One period's adjustments may come to ${money(dollars(MOST_CENTS_IN_A_PERIOD))}, their signs aside."
            raise Refused("too_large", why, "amount")
        self._books.periods.edit(number, Period).adjusted_cents += size_cents
        given = command.model_dump(include={"adjustment", "participant", "amount", "reason", "disagreement", "sender"})
        self._keep(AdjustmentRecord(**given, period=period_name(number), command=command.id, dated=dated))
        self._names_of.edit(who, list).append(name)
        does = "pays" if command.amount > 0 else "charges"
        return (
            f"The adjustment {name} is on record for {period_name(number)}. It {does} {who} "
            f"${money(abs(command.amount))} if that participant has a registered facility, and is pending otherwise."
        )

    def undo(self, undoing: Undoing[PostAdjustment]) -> str:
        record = self._named(undoing.mistake.adjustment)
        record.stage, record.undone_at = "undone", undoing.dated
        self._keep(record)
        self._books.periods.edit(period_number(record.period), Period).adjusted_cents -= abs(to_cents(record.amount))
        return f"The adjustment {record.adjustment} is undone, and any line of it is withdrawn. Its name stays taken."

    def mark_those_of(self, participant: str) -> None:
        for name in self._names_of.get(participant) or ():
            self._mark(name)

    def publish(self, name: str) -> Recoverable:
        """Gives what its period is to recover."""
        record, scope = self._named(name), (ADJUSTMENT, name)
        who, number = record.participant, period_number(record.period)
        if record.stage == "posted" and not self._books.registrations.has_any(who):
            record.stage = "pending"
        cents = to_cents(record.amount) if record.stage == "posted" else 0
        lacks = f"a registered facility of {who}, without which the adjustment {name} is not settled"
        waiting = Pending(item=joined_id(*scope), kind=ADJUSTMENT, participant=who, date=last_day(number), lacks=lacks)
        self._out.reconcile(topics.ADJUSTMENTS, scope, [record])
        self._out.reconcile(topics.LINES, scope, month_end_lines(ADJUSTMENT, name, number, {who: cents}))
        self._out.reconcile(topics.PENDING, scope, [waiting] if record.stage == "pending" else [])
        posted_on = day_at(record.dated) if record.dated else None
        return Recoverable(ADJUSTMENT, name, who, record.period, cents, record.stage == "pending", posted_on)

    def _named(self, name: str) -> AdjustmentRecord:
        return AdjustmentRecord.model_validate_json(self._records.get(name) or "")

    def _keep(self, record: AdjustmentRecord) -> None:
        self._records.put(record.adjustment, record.model_dump_json())
        self._mark(record.adjustment)
        if record.disagreement:
            stated = AdjustmentStated(record.adjustment, record.disagreement, record.period, record.stage != "undone")
            self._out.update([topics.TO_DISAGREEMENTS], (ADJUSTMENT, record.adjustment), stated)
