"""A rebate's ledger lines. They are dated by its commands, and wait for no close."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping

from gridsettle import topics
from gridsettle.market.billing_periods import last_day, period_name, period_number, period_of
from gridsettle.market.charges import OPERATOR
from gridsettle.market.market_time import day_at
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import ByShares, DistributeRebate, ReturnRebate
from gridsettle.messages.internal.disagreements import RebateShared
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Pending
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outbox
from gridsettle_billing import rebate_rules as rules
from gridsettle_billing import supporting_data
from gridsettle_billing.ledger_lines import month_end_lines, unshared
from gridsettle_billing.period_rules import shared
from gridsettle_billing.rebate_basis import Basis, basis_of
from gridsettle_billing.rebate_state import Licence, Rebate, Returned
from gridsettle_billing.state import Books, Period, RebatePart

_OFFSET = "administration_charge_offset"


def received(command: DistributeRebate, dated: dt.datetime) -> Rebate:
    terms, licence = command.licence, None
    if isinstance(terms, ByShares):
        licence = Licence(shares=dict(terms.shares))
    elif terms:
        licence = Licence(participants=sorted(terms.participants) if terms.participants else None)
    first, last = period_number(command.first_period), period_number(command.last_period)
    return Rebate(day_at(dated), to_cents(command.principal), to_cents(command.interest), first, last, licence)


def given_back(command: ReturnRebate, dated: dt.datetime) -> Returned:
    cents = to_cents(command.amount), to_cents(command.interest)
    return Returned(command.id, day_at(dated), command.participant, *cents)


def describe(name: str, rebate: Rebate, rulebook: Rulebook) -> str:
    distributed_cents, offset_cents = rules.split(rebate, rulebook)
    how = f"is to be distributed on loads' withdrawals {_span(rebate)}, and is pending while there are none"
    if rules.given_shares(rebate, rulebook):
        how = "is distributed by the given shares"
    elif rules.are_shares_left_out(rebate, rulebook):
        how = f"is to be distributed on loads' withdrawals {_span(rebate)}, which one participant's view leaves out"
    parts = [f"${dollars(distributed_cents):,} {how}"] if distributed_cents or not offset_cents else []
    parts += [f"${dollars(offset_cents):,} offsets the administration charge"] if offset_cents else []
    ignored = rebate.licence and not rules.is_by_licence(rebate, rulebook)
    note = f" The licence has no effect before {rulebook.rebate_by_licence_from}." if ignored else ""
    return f"Of the rebate {name}, {'; '.join(parts)} (Ch. 9, 5.1).{note}"


def publish_rebate(books: Books, out: Outbox, name: str, rebate: Rebate, rulebook: Rulebook) -> list[PeriodNumber]:
    """Gives the periods that it has lines or pending items in."""
    own_period = period_of(rebate.day)
    distributed_cents, offset_cents = rules.split(rebate, rulebook)
    is_left_out = rules.are_shares_left_out(rebate, rulebook)
    shared_cents = 0 if is_left_out else distributed_cents
    basis = basis_of(books, rebate, rulebook) if shared_cents else Basis({}, {})
    shares = shared(shared_cents, basis.weights)
    # A return is not shared on withdrawals, so it does not wait for a share that will never be known.
    charged, uncharged = (rebate.returns, {}) if is_left_out else rules.sort_returns(rebate, shares or {})
    waiting = [_lacking(name, rebate, about, lacks) for about, lacks in basis.lacks.items()]
    if shares is None:
        waiting.append(unshared("rebate", name, distributed_cents, last_day(own_period)))
    waiting += [_uncharged(name, number, returned, shares or {}) for number, returned in uncharged.items()]
    waiting_in = {period_of(item.date) for item in waiting if item.date}
    paid: defaultdict[PeriodNumber, Counter[str]] = defaultdict(Counter, {own_period: Counter(shares or {})})
    offsets = Counter({own_period: offset_cents})
    for returned in charged:  # 5.1.5
        paid[period_of(returned.day)][returned.participant] -= returned.amount_cents + returned.interest_cents
        offsets[period_of(returned.day)] += returned.amount_cents + returned.interest_cents
    periods = sorted({own_period, *(period_of(returned.day) for returned in rebate.returns)})
    lines: list[LedgerLine] = []
    for number in periods:
        is_own = number == own_period
        lines += month_end_lines("rebate", name, number, paid[number], is_own and bool(basis.lacks))
        lines += month_end_lines(_OFFSET, name, number, {OPERATOR: offsets[number]})
        books.periods.edit(number, Period).rebate_parts[name] = RebatePart(
            received_cents=distributed_cents + offset_cents if is_own else 0,
            own_cents={"rebate": paid[number].total(), _OFFSET: offsets[number]},
            pending=number in waiting_in,
        )
    sharing = supporting_data.of_rebate(name, rebate, basis.weights, charged, rulebook)
    shared_on = RebateShared(name, sharing.model_dump_json(exclude={"weights"}))
    out.update([topics.TO_DISAGREEMENTS], ("rebate", name), shared_on)
    out.reconcile(topics.SHARES, ("rebate", name), [sharing])
    out.reconcile(topics.LINES, ("rebate", name), lines)
    out.reconcile(topics.PENDING, ("rebate", name), waiting)
    return periods


def withdraw_rebate(out: Outbox, name: str) -> None:
    for topic in (topics.SHARES, topics.LINES, topics.PENDING):
        out.reconcile(topic, ("rebate", name), [])


def _lacking(name: str, rebate: Rebate, about: str, lacks: str) -> Pending:
    day = last_day(period_of(rebate.day))
    item = joined_id("rebate", name, about)
    return Pending(item=item, kind="rebate", date=day, lacks=f"{lacks}, to share the rebate {name} on")


def _uncharged(name: str, number: int, returned: Returned, shares: Mapping[str, int]) -> Pending:
    return Pending(
        item=joined_id("rebate", name, "return", number),
        kind="rebate",
        participant=returned.participant,
        date=returned.day,
        lacks=f"a share of the rebate {name} that covers its returns: it was paid "
        f"${dollars(shares.get(returned.participant, 0)):,}, so the return of ${dollars(returned.amount_cents):,} "
        "is not charged",
    )


def _span(rebate: Rebate) -> str:
    return f"from {period_name(rebate.first_period)} to {period_name(rebate.last_period)}"
