"""What follows from a period's close: hour by hour the clawback and the uplift, then the period's shared lines."""

from collections import Counter

from gridsettle import topics
from gridsettle.market.billing_periods import last_day, period_and_day, period_name
from gridsettle.market.charges import RECOVERY_OF, UPLIFT_OF, UPLIFTS
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.disagreements import CLAUSE
from gridsettle.messages.internal.billing import PeriodExpected, Recoverable
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Duty, Pending
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outbox
from gridsettle_billing import period_rules as rules
from gridsettle_billing import supporting_data
from gridsettle_billing.ledger_lines import month_end_lines, unshared
from gridsettle_billing.outstanding import count_outstanding, empty_period, stranded_clawback
from gridsettle_billing.state import Books, Period, Sums, add_to

_AFTER_BILLING = (topics.TO_SUMMARIES, topics.TO_INVOICING)


def publish_hour(books: Books, out: Outbox, hour: HourNumber, rulebook: Rulebook) -> None:
    number, _ = period_and_day(hour)
    sums = books.hours.get(hour)
    clawed_back = sums if _is_clawed_back(books, number) else {}
    out.reconcile(topics.LINES, ("clawback", hour), _clawback_lines(hour, clawed_back))
    clawed_back_cents = sum(cents for each in clawed_back.values() for cents in each.clawback_cents.values())
    # Sharing nothing out takes back the shares of a close that was undone, or of an earlier rulebook.
    is_shared = books.is_closed(number) and rulebook.whole_market
    paid = _paid_in_hour(books, hour, sums, clawed_back_cents) if is_shared else _nothing_paid()
    _share_hour(books, out, hour, sums, paid)


def publish_period(books: Books, out: Outbox, number: PeriodNumber, rulebook: Rulebook) -> None:
    period, name = books.period(number), period_name(number)
    out.reconcile(topics.DUTIES, ("period", number), _duty_to_invoice(books, number))
    if period.closed_at is None:
        for topic in (topics.SHARES, topics.LINES, topics.PENDING):
            out.reconcile(topic, ("period", number), [])
        out.update(_AFTER_BILLING, (number,), PeriodExpected(name), blank=True)
        return
    recoverable = [each for _, each in sorted((books.recoverable.get(number) or {}).items())]
    recovered = recoverable if rulebook.whole_market else []
    shares, waiting = _recoveries(period, number, recovered)
    shares |= {charge: period.uplift_cents.get(charge, {}) for charge in UPLIFTS}
    lines = [
        line
        for charge in shares
        for line in month_end_lines(charge, name, number, shares[charge], _is_provisional(charge, period))
    ]
    if out.wants(topics.SHARES):
        out.reconcile(topics.SHARES, ("period", number), supporting_data.of_recoveries(number, period, recovered))
    out.reconcile(topics.LINES, ("period", number), lines)
    pending = [*waiting, *stranded_clawback(books, number), *empty_period(books, number)]
    out.reconcile(topics.PENDING, ("period", number), pending)

    own_cents = Counter({charge: sum(shares[charge].values()) for charge in shares})
    own_cents["cmsc_clawback"] = period.clawback_cents if _is_clawed_back(books, number) else 0
    own_cents.update(period.energy_cents)
    for part in period.rebate_parts.values():
        own_cents.update(part.own_cents)
    compensation_cents: dict[str, dict[str, int]] = {}
    for each in recoverable:
        compensation_cents.setdefault(each.charge, {})[each.reference] = each.amount_cents
    expected = PeriodExpected(
        period=name,
        closed_at=period.closed_at,
        credits_cents=period.credits_cents,
        own_cents={charge: cents for charge, cents in sorted(own_cents.items()) if cents},
        compensation_cents=compensation_cents,
        rebates_received_cents=sum(part.received_cents for part in period.rebate_parts.values()),
        clawback_to_come_cents=period.clawback_cents - own_cents["cmsc_clawback"],
        pending=count_outstanding(books, number, recoverable, len(waiting), rulebook),
        left_out=rulebook.charges_left_out,
    )
    out.update(_AFTER_BILLING, (number,), expected)


def _duty_to_invoice(books: Books, number: PeriodNumber) -> list[Duty]:
    """A closed period that was passed over for a later one."""
    if not books.is_closed(number) or books.period(number).invoiced_by or books.last_invoiced.get() < number:
        return []
    name = period_name(number)
    message = f"Invoice {name}. It is closed, and a later period has been invoiced."
    return [Duty(kind="invoice_period", subject=name, rule=CLAUSE, message=message)]


def _is_clawed_back(books: Books, number: PeriodNumber) -> bool:
    return books.is_closed(rules.clawback_period(number))


def _clawback_lines(hour: HourNumber, sums: dict[str, Sums]) -> list[LedgerLine]:
    day, ending = hour_parts(hour)
    return [
        LedgerLine(
            participant=who, facility=facility, date=day, hour=ending, charge="cmsc_clawback", amount=dollars(cents)
        )
        for who in sorted(sums)
        for facility, cents in sorted(sums[who].clawback_cents.items())
        if cents
    ]


def _nothing_paid() -> dict[str, Counter[str]]:
    return {charge: Counter() for charge in UPLIFTS}


def _paid_in_hour(
    books: Books, hour: HourNumber, sums: dict[str, Sums], clawed_back_cents: int
) -> dict[str, Counter[str]]:
    """For each uplift, the cents that it shares out, by kind."""
    paid = _nothing_paid()
    paid["cmsc_uplift"].update(CMSC=sum(each.credits_cents for each in sums.values()), clawback=clawed_back_cents)
    for each in books.energy.get(hour).values():
        for charge, cents in each.cents.items():
            paid[UPLIFT_OF[charge]][charge] += cents
    return paid


def _share_hour(
    books: Books, out: Outbox, hour: HourNumber, sums: dict[str, Sums], paid: dict[str, Counter[str]]
) -> None:
    """The period's uplifts move by the change in this hour's shares."""
    number, _ = period_and_day(hour)
    period = books.periods.edit(number, Period)
    withdrawn_kw = {who: each.loads_kw + each.exports_kw for who, each in sums.items()}
    sharings, waiting = [], []
    for charge, paid_cents in paid.items():
        shares, before = rules.uplift(paid_cents.total(), withdrawn_kw), books.uplifts[charge].get(hour)
        if shares is None:
            waiting.append(unshared(charge, period_name(number), paid_cents.total(), *hour_parts(hour)))
        elif shares and out.wants(topics.SHARES):
            sharings.append(supporting_data.of_uplift(charge, hour, paid_cents, withdrawn_kw))
        if (shares or {}) != before:
            for sign, cents_of in ((-1, before), (1, shares or {})):
                for who, cents in cents_of.items():
                    add_to(period.uplift_cents.setdefault(charge, {}), who, sign * cents)
            books.uplifts[charge].put(hour, shares or {})
    period.unshared_hours.pop(hour, None)
    if waiting:
        period.unshared_hours[hour] = len(waiting)
    out.reconcile(topics.SHARES, ("uplift", hour), sharings)
    out.reconcile(topics.PENDING, ("uplift", hour), waiting)


def _is_provisional(charge: str, period: Period) -> bool:
    shares_energy = charge in UPLIFTS and charge != "cmsc_uplift"
    return bool(period.gaps) or (shares_energy and period.energy_pending_hours > 0)


def _recoveries(
    period: Period, number: PeriodNumber, recoverable: list[Recoverable]
) -> tuple[dict[str, rules.Shares], list[Pending]]:
    """The shares of each recovery charge, and the amounts that cannot be shared."""
    paid_cents: Counter[str] = Counter()
    for each in recoverable:
        paid_cents[RECOVERY_OF[each.charge]] += each.amount_cents
    withdrawn_kw = Counter(period.loads_kw) + Counter(period.exports_kw)
    shares, waiting = {}, []
    for charge, cents in sorted(paid_cents.items()):
        if (charged := rules.recovery(cents, withdrawn_kw)) is None:
            waiting.append(unshared(charge, period_name(number), cents, last_day(number)))
        else:
            shares[charge] = charged
    return shares, waiting
