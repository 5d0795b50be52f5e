"""The billing service's steps: the one that shares amounts out, then those that summarise and invoice the ledger."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256
from typing import NamedTuple

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.market.billing_periods import hours_of, period_and_day, period_number, period_of
from gridsettle.market.market_time import describe_instant
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.billing import ClosePeriod, DistributeRebate, ReturnRebate
from gridsettle.messages.disagreements import DecideDisagreement, FileDisagreement, PostAdjustment, WithdrawDisagreement
from gridsettle.messages.internal.billing import EnergyTotals, PeriodReached, PricesPending, RecordPending, Recoverable
from gridsettle.messages.internal.checked import Registration
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.messages.internal.disagreements import Awarded, RulebookFollowed
from gridsettle.messages.internal.invoicing import CutOrdered, ParticipantKnown, RulebookInForce
from gridsettle.messages.internal.settled import HourTotals
from gridsettle.messages.invoices import InvoiceOrder, InvoicePeriod
from gridsettle.messages.ledger import joined_id
from gridsettle.runtime.step import LAST, Context, Stage, Step
from gridsettle.runtime.undoing import Undoing
from gridsettle_billing import closing, gaps, invoice_rules, outstanding, period_rules, rebate_rules, rebates
from gridsettle_billing.adjustments import Adjustments
from gridsettle_billing.disagreement_step import DisagreementsStep
from gridsettle_billing.disagreements import Disagreements
from gridsettle_billing.invoicing import InvoicingStep
from gridsettle_billing.ledger_history import SummaryRelay
from gridsettle_billing.rebate_state import Rebate
from gridsettle_billing.state import Books, Close, PendingHours, Period
from gridsettle_billing.summaries import SummaryStep
from gridsettle_billing.tally import TallyStep

_ADJUSTMENT, _GAPS, _REBATE, _PERIOD = LAST - 3, LAST - 2, LAST - 1, LAST
"""The turns that follow every hour's. Each rests on those before it."""


class BillingWork(NamedTuple):
    turn: int
    """The hour to share out, or one of the later turns."""
    period: PeriodNumber = PeriodNumber(0)
    name: str = ""
    """The participant whose gaps are to be found, the adjustment to post, or the rebate to share out."""


class BillingStep(Step[BillingWork]):
    work_shape = BillingWork

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._books = Books(context.store)
        disagreements = Disagreements(context.store, self.out)
        self._adjustments = Adjustments(
            context.store,
            self.out,
            self._books,
            disagreements,
            lambda name: self.mark(BillingWork(_ADJUSTMENT, name=name)),
        )
        self.on(Registration, self._keep_registration)
        self.on(HourTotals, self._keep_hour)
        self.on(EnergyTotals, self._keep_energy)
        self.on(PricesPending, self._keep_prices_pending)
        self.on(RecordPending, self._keep_record_pending)
        self.on(PeriodReached, self._keep_period_reached)
        self.on(Recoverable, self._keep_recoverable)
        self.on_command(ClosePeriod, self._close)
        self.on_command(DistributeRebate, self._distribute)
        self.on_command(ReturnRebate, self._return)
        self.on_command(FileDisagreement, disagreements.file)
        self.on_command(DecideDisagreement, disagreements.decide)
        self.on_command(WithdrawDisagreement, disagreements.withdraw)
        self.on_command(PostAdjustment, self._adjustments.post)
        self.on_command(InvoicePeriod, self._invoice)
        self.on_undo(WithdrawDisagreement, disagreements.restore)
        self.on_undo(PostAdjustment, self._adjustments.undo)
        self.on_undo(ClosePeriod, self._undo_close)
        self.on_undo(DistributeRebate, self._undo_distribution)
        self.on_undo(ReturnRebate, self._undo_return)

    def settle(self, most_messages: int) -> None:
        super().settle(most_messages)
        self._books.pack()

    def recompute(self, work: BillingWork) -> None:
        if work.turn == _PERIOD:
            closing.publish_period(self._books, self.out, work.period, self.rulebook)
        elif work.turn == _GAPS:
            self._publish_gaps(work.period, work.name)
        elif work.turn == _ADJUSTMENT:
            self._keep_recoverable(self._adjustments.publish(work.name))
        elif work.turn == _REBATE:
            self._publish_rebate(work.name)
        else:
            hour = HourNumber(work.turn)
            closing.publish_hour(self._books, self.out, hour, self.rulebook)
            self.out.reconcile(topics.PENDING, ("unpriced", hour), outstanding.unpriced_hour(self._books, hour))

    def everything(self) -> Iterable[BillingWork]:
        """All else reads only `whole_market`. What a rulebook changes in CMSC and claims arrives as corrections."""
        return [BillingWork(_REBATE, name=name) for name in self._books.rebates.keys()]

    def adopt(self, adopted: RulebookAdopted) -> None:
        was_whole_market = self.rulebook.whole_market
        super().adopt(adopted)
        if self.rulebook.whole_market != was_whole_market:
            for number in [*self._books.closed_periods]:
                self._follow_close(number)
        self.out.update([topics.TO_DISAGREEMENTS], ("rulebook",), RulebookFollowed(adopted.rulebook_json))
        if not adopted.dated:
            earlier = RulebookFollowed(adopted.rulebook_json, at_the_upgrade=True)
            self.out.update([topics.TO_DISAGREEMENTS], ("rulebook", "at the upgrade"), earlier)
        self._tell_rulebook()

    def _tell_rulebook(self) -> None:
        in_force = RulebookInForce(sha256(self.rulebook.model_dump_json().encode()).hexdigest())
        self.out.update([topics.TO_INVOICING], ("rulebook",), in_force)

    def _keep_registration(self, fact: Registration) -> None:
        who, registrations = fact.participant, self._books.registrations
        had_a_facility = registrations.has_any(who)
        changed, _ = registrations.keep(fact)
        if registrations.has_any(who) != had_a_facility:
            self.out.update([topics.TO_INVOICING], ("participant", who), ParticipantKnown(who, not had_a_facility))
            self._adjustments.mark_those_of(who)
        if changed:
            self._books.participants.edit().add(fact.participant)
            for number in self._books.watched.get():
                self.mark(BillingWork(_GAPS, number, fact.participant))
                self._mark_rebates(number)

    def _keep_hour(self, totals: HourTotals) -> None:
        number, _ = period_and_day(totals.hour)
        if totals.read_without_price or totals.hour in self._books.period(number).unpriced_hours:
            self.mark(BillingWork(totals.hour))
        readings_changed = self._books.keep_hour(totals)
        watched = self._books.watched.get()
        if number in watched:
            if readings_changed:
                self.mark(BillingWork(_GAPS, number, totals.participant))
            self._mark_shares(number)
        if number in watched or period_rules.clawback_period(number) in watched:
            self.mark(BillingWork(totals.hour))

    def _keep_energy(self, totals: EnergyTotals) -> None:
        self._books.keep_energy(totals)
        number, _ = period_and_day(totals.hour)
        if self._books.is_closed(number):
            self.mark(BillingWork(totals.hour))
            self.mark(BillingWork(_PERIOD, number))

    def _keep_prices_pending(self, prices: PricesPending) -> None:
        before = self._books.prices_pending.get(prices.subject)
        after = PendingHours(prices.first_hour, prices.last_hour) if prices.pending else None
        self._books.prices_pending.put(prices.subject, after)
        for hours in filter(None, (before, after)):
            last = None if hours.last is None else period_and_day(hours.last)[0]
            self._mark_periods(self._books.closed_within(period_and_day(hours.first)[0], last))

    def _keep_record_pending(self, record: RecordPending) -> None:
        pending, number = self._books.records_pending.edit(), period_of(record.date)
        if record.pending:
            pending[record.record] = number
        else:
            pending.pop(record.record, None)
        self.mark(BillingWork(_PERIOD, number))

    def _keep_period_reached(self, reached: PeriodReached) -> None:
        periods = self._books.periods_reached.get() or [PeriodNumber(0)] * reached.partitions
        before, periods[reached.partition] = periods[reached.partition], reached.period
        self._books.periods_reached.put(periods)
        self._mark_periods(self._books.closed_within(before, reached.period - 1))
        was_priced, priced = self._books.priced_periods.get(0), reached.priced_periods
        if priced is not None and priced != was_priced:
            self._books.priced_periods.put(0, priced)
            changed = self._books.closed_periods if was_priced is None else {*was_priced} ^ {*priced}
            self._mark_periods(filter(self._books.is_closed, changed))

    def _keep_recoverable(self, recoverable: Recoverable) -> None:
        key, number = joined_id(recoverable.charge, recoverable.reference), period_number(recoverable.period)
        if (before := self._books.billed_in.get(key)) is not None:
            del self._books.recoverable.edit(before, dict)[key]
            self.mark(BillingWork(_PERIOD, before))
        self._books.billed_in.put(key, number)
        self._books.recoverable.edit(number, dict)[key] = recoverable
        self.mark(BillingWork(_PERIOD, number))
        awarded = Awarded(recoverable.charge, recoverable.reference, recoverable.awarded_on)
        self.out.update([topics.TO_DISAGREEMENTS], ("award", key), awarded, blank=not awarded.day)

    def _close(self, command: ClosePeriod, dated: dt.datetime) -> str:
        number = period_number(command.period)
        period_rules.require_over(number, dated)
        period = self._books.periods.edit(number, Period)
        closed_at = period.closed_at
        period.closes.append(Close(command.id, dated, waits_for_the_clock=self.command_version > 1))
        if closed_at:
            return f"The period {command.period} was closed at {describe_instant(closed_at)}, and nothing changes."
        self._follow_close(number)
        return f"The period {command.period} is closed. Its summary says whether it is complete."

    def _undo_close(self, undoing: Undoing[ClosePeriod]) -> str:
        name = undoing.mistake.period
        period = self._books.periods.edit(number := period_number(name), Period)
        invoice_rules.require_not_invoiced(name, period)
        period.closes = [close for close in period.closes if close.command != undoing.mistake.id]
        if period.closes:
            self.mark(BillingWork(_PERIOD, number))
            other = period.closes[0]
            return f"The period {name} stays closed, by the command {other.command} of {describe_instant(other.dated)}."
        self._follow_close(number)
        return f"The period {name} is open again. Any shared lines and clawbacks that its close made are withdrawn."

    def _invoice(self, command: InvoicePeriod, dated: dt.datetime) -> str:
        name, number = command.period, period_number(command.period)
        invoice_rules.require_invoiceable(name, self._books.period(number))
        self._books.periods.edit(number, Period).invoiced_by = command.id
        passed_over = self._books.closed_within(self._books.last_invoiced.get() + 1, number - 1)
        self._books.last_invoiced.put(max(number, self._books.last_invoiced.get()))
        self._mark_periods([*passed_over, number])
        order = InvoiceOrder(period=name, command=command.id, sender=command.sender, dated=dated)
        self.out.reconcile(topics.INVOICE_RUNS, ("order", number), [order])
        self._tell_rulebook()
        self.out.update([topics.TO_INVOICING], ("order", number), CutOrdered(name, command.id, dated))
        return f"The invoices of {name} are ordered. They are cut once all the input sent before this has been settled."

    def _follow_close(self, number: PeriodNumber) -> None:
        """Marks all that turns on whether the period is closed."""
        self._watch(number)
        self._books.note_closes(number)
        # It may strand the clawback of the latest other closed period. Any earlier one has a later close either way.
        for earlier in self._books.closed_periods[-2:]:
            if earlier < number and self._books.period(earlier).clawback_cents:
                self.mark(BillingWork(_PERIOD, earlier))
        for touched in (number - 1, number):  # The one before gets its clawback.
            self.mark(BillingWork(_PERIOD, touched))
            for hour in hours_of(touched):
                self.mark(BillingWork(hour))

    def _distribute(self, command: DistributeRebate, dated: dt.datetime) -> str:
        if self._books.rebates.get(command.rebate):
            raise Refused("conflict", f"The name {command.rebate} is already a rebate's.", "rebate")
        rebate = rebates.received(command, dated)
        rebate_rules.require_licence(rebate, self.rulebook)
        self._count_rebated(rebate.day, rebate.principal_cents + rebate.interest_cents, "principal")
        self._books.rebates.put(command.rebate, rebate)
        for number in rebate.periods:
            self._books.periods.edit(number, Period).relating_rebates.append(command.rebate)
            self._watch(number)
        self.mark(BillingWork(_REBATE, name=command.rebate))
        return rebates.describe(command.rebate, rebate, self.rulebook)

    def _undo_distribution(self, undoing: Undoing[DistributeRebate]) -> str:
        name = undoing.mistake.rebate
        rebate = self._distributed(name)
        rebate_rules.require_no_return(name, rebate)
        self._books.rebates.put(name, replace(rebate, undone=True))
        for number in rebate.periods:
            self._books.periods.edit(number, Period).relating_rebates.remove(name)
        cents = rebate.principal_cents + rebate.interest_cents
        self._take_out_of_period(name, rebate.day, cents)
        return f"The rebate {name} of ${dollars(cents):,} is undone, and its lines are withdrawn. Its name stays taken."

    def _distributed(self, name: str) -> Rebate:
        if not (rebate := self._books.rebates.get(name)):
            raise Refused("unknown", f"No rebate named {name} was distributed (Ch. 9, 5.1.5).", "rebate")
        if rebate.undone:
            raise Refused("unknown", f"The rebate {name} was undone, so none of it can be returned.", "rebate")
        return rebate

    def _return(self, command: ReturnRebate, dated: dt.datetime) -> str:
        rebate, returned = self._distributed(command.rebate), rebates.given_back(command, dated)
        rebate_rules.require_returnable(rebate, returned.amount_cents, returned.day, self.rulebook)
        self._count_rebated(returned.day, returned.amount_cents + returned.interest_cents, "amount")
        rebate.returns.append(returned)
        self._books.rebates.put(command.rebate, rebate)
        self.mark(BillingWork(_REBATE, name=command.rebate))
        total = dollars(returned.amount_cents + returned.interest_cents)
        on_record = f"The return of ${total:,} by {command.participant} is on record (Ch. 9, 5.1.5)."
        if rebate_rules.are_shares_left_out(rebate, self.rulebook):
            return f"{on_record} It is charged unchecked, since one participant's view leaves its share out."
        return (
            f"{on_record} Only while its share of the rebate covers its returns is that charged, to offset the "
            "administration charge. Otherwise it is pending."
        )

    def _undo_return(self, undoing: Undoing[ReturnRebate]) -> str:
        name, returned = undoing.mistake.rebate, rebates.given_back(undoing.mistake, undoing.mistake_dated)
        rebate = self._distributed(name)
        rebate.returns.remove(returned)
        self._books.rebates.put(name, rebate)
        cents = returned.amount_cents + returned.interest_cents
        self._take_out_of_period(name, returned.day, cents)
        return f"The return of ${dollars(cents):,} of the rebate {name} by {returned.participant} is undone."

    def _take_out_of_period(self, name: str, day: dt.date, cents: int) -> None:
        """For a rebate or a return that is undone. Whatever else the rebate has in that period is then put back."""
        period = self._books.periods.edit(period_of(day), Period)
        period.rebated_cents -= cents
        period.rebate_parts.pop(name, None)
        self.mark(BillingWork(_REBATE, name=name))
        self.mark(BillingWork(_PERIOD, period_of(day)))

    def _count_rebated(self, day: dt.date, cents: int, field: str) -> None:
        if self.command_version >= 3:
            rebate_rules.require_room(self._books.period(period_of(day)).rebated_cents, cents, field)
        self._books.periods.edit(period_of(day), Period).rebated_cents += cents

    def _watch(self, number: PeriodNumber) -> None:
        self._books.watched.edit().add(number)
        for participant in self._books.participants.get():
            self.mark(BillingWork(_GAPS, number, participant))

    def _mark_periods(self, numbers: Iterable[PeriodNumber]) -> None:
        for number in numbers:
            self.mark(BillingWork(_PERIOD, number))

    def _mark_shares(self, number: PeriodNumber) -> None:
        """All that is shared on a period's withdrawals."""
        self.mark(BillingWork(_PERIOD, number))
        self._mark_rebates(number)

    def _mark_rebates(self, number: PeriodNumber) -> None:
        for name in self._books.period(number).relating_rebates:
            self.mark(BillingWork(_REBATE, name=name))

    def _publish_rebate(self, name: str) -> None:
        if not (rebate := self._books.rebates.get(name)) or rebate.undone:
            rebates.withdraw_rebate(self.out, name)
            return
        for number in rebates.publish_rebate(self._books, self.out, name, rebate, self.rulebook):
            self.mark(BillingWork(_PERIOD, number))

    def _publish_gaps(self, number: PeriodNumber, participant: str) -> None:
        found = list(gaps.find_gaps(self._books, number, participant))
        if found != self._books.period(number).gaps.get(participant, []):
            by_participant = self._books.periods.edit(number, Period).gaps
            by_participant[participant] = found
            if not found:
                del by_participant[participant]
            self._mark_shares(number)
        is_shared = self._books.is_closed(number) and self.rulebook.whole_market
        listed = [gaps.as_pending(gap, number, participant) for gap in found] if is_shared else []
        self.out.reconcile(topics.PENDING, ("gaps", number, participant), listed)


_AFTER_THE_LEDGER = (topics.TO_SUMMARIES, topics.TO_INVOICING, topics.TO_DISAGREEMENTS)
_WRITES = (
    *(topics.REPLIES, topics.UNDOABLE, topics.DUTIES, topics.LINES, topics.SHARES, topics.PENDING),
    *(topics.ADJUSTMENTS, topics.INVOICE_RUNS, *_AFTER_THE_LEDGER),
)
_CUT = (topics.INVOICES, topics.INVOICE_RUNS)
STAGES = (
    Stage("billing", topics.TO_BILLING, BillingStep, _WRITES, logic_version=5),
    Stage("billing", topics.LINES, TallyStep, _AFTER_THE_LEDGER, sends_changes=True, logic_version=2),
    Stage("billing", topics.TO_SUMMARIES, SummaryStep, (topics.PERIODS,)),
    Stage("billing", topics.TO_INVOICING, InvoicingStep, (*_CUT, topics.UNINVOICED), reads_back=_CUT),
    Stage("billing", topics.PERIODS, SummaryRelay, (topics.TO_DISAGREEMENTS,), remembers=False, revises=False),
    Stage("billing", topics.TO_DISAGREEMENTS, DisagreementsStep, (topics.DISAGREEMENTS, topics.DUTIES)),
)
