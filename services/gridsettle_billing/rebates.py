"""A rebate's ledger lines. They are dated by its commands, and wait for no close."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping

from gridsettle import topics
from gridsettle.billing_periods import last_day, period_name, period_number, period_of
from gridsettle.market_time import day_at
from gridsettle.messages.billing import ByShares, DistributeRebate
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Pending
from gridsettle.money import dollars, to_cents
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outbox
from gridsettle_billing import rebate_rules as rules
from gridsettle_billing import supporting_data
from gridsettle_billing.period_rules import shared
from gridsettle_billing.postings import month_end_lines, unshared
from gridsettle_billing.state import Books, Licence, Period, Rebate, RebatePart

_OFFSET = "administration_charge_offset"
_WEIGHT_PLACES = 6


def received(command: DistributeRebate, dated: dt.datetime) -> Rebate:
    terms, licence = command.licence, None
    if isinstance(terms, ByShares):
        licence = Licence(shares=dict(terms.shares))
    elif terms:
        licence = Licence(participants=sorted(terms.participants) if terms.participants else None)
    first, last = period_number(command.first_period), period_number(command.last_period)
    return Rebate(day_at(dated), to_cents(command.principal), to_cents(command.interest), first, last, licence)


def describe(name: str, rebate: Rebate, rulebook: Rulebook) -> str:
    distributed_cents, offset_cents = rules.split(rebate, rulebook)
    how = "by the given shares" if rules.given_shares(rebate, rulebook) else f"on loads' withdrawals {_span(rebate)}"
    parts = [f"${dollars(distributed_cents):,} is distributed {how}"] if distributed_cents or not offset_cents else []
    parts += [f"${dollars(offset_cents):,} offsets the administration charge"] if offset_cents else []
    ignored = rebate.licence and not rules.is_by_licence(rebate, rulebook)
    note = f" The licence has no effect before {rulebook.rebate_by_licence_from}." if ignored else ""
    return f"Of the rebate {name}, {', and '.join(parts)} (Ch. 9, 5.1).{note}"


def publish_rebate(books: Books, out: Outbox, name: str, rebate: Rebate, rulebook: Rulebook) -> list[int]:
    """Gives the periods that it has lines in."""
    own_period = period_of(rebate.day)
    distributed_cents, offset_cents = rules.split(rebate, rulebook)
    weights, periods_with_gaps = _basis(books, rebate, rulebook) if distributed_cents else ({}, [])
    shares = shared(distributed_cents, weights)
    waiting = [_lacking_readings(name, rebate, periods_with_gaps)] if periods_with_gaps else []
    if shares is None:
        waiting.append(unshared("rebate", name, distributed_cents, last_day(own_period)))

    paid: defaultdict[int, Counter[str]] = defaultdict(Counter, {own_period: Counter(shares or {})})
    offsets = Counter({own_period: offset_cents})
    for returned in rebate.returns:  # 5.1.5
        paid[period_of(returned.day)][returned.participant] -= returned.amount_cents + returned.interest_cents
        offsets[period_of(returned.day)] += returned.amount_cents + returned.interest_cents

    lines: list[LedgerLine] = []
    for number in sorted(paid):
        is_own = number == own_period
        lines += month_end_lines("rebate", name, number, paid[number], is_own and bool(periods_with_gaps))
        lines += month_end_lines(_OFFSET, name, number, {rules.OPERATOR: offsets[number]})
        books.periods.edit(number, Period).rebate_parts[name] = RebatePart(
            received_cents=distributed_cents + offset_cents if is_own else 0,
            own_cents={"rebate": paid[number].total(), _OFFSET: offsets[number]},
            pending=is_own and bool(waiting),
        )
    if out.wants(topics.SHARES):
        out.reconcile(topics.SHARES, ("rebate", name), [supporting_data.of_rebate(name, rebate, weights, rulebook)])
    out.reconcile(topics.LINES, ("rebate", name), lines)
    out.reconcile(topics.PENDING, ("rebate", name), waiting)
    return list(paid)


def _basis(books: Books, rebate: Rebate, rulebook: Rulebook) -> tuple[Mapping[str, int], list[int]]:
    """What it is shared on, and the periods in which a load that counts lacks readings."""
    if given := rules.given_shares(rebate, rulebook):
        return {who: int(weight.scaleb(_WEIGHT_PLACES)) for who, weight in given.items()}, []
    named = rules.named_participants(rebate, rulebook)
    loads_kw: Counter[str] = Counter()
    periods_with_gaps = []
    for number in rebate.periods:
        period = books.period(number)
        loads_kw.update({who: kw for who, kw in period.loads_kw.items() if named is None or who in named})
        if any(gap.as_a_load for who, gaps in period.gaps.items() if named is None or who in named for gap in gaps):
            periods_with_gaps.append(number)
    return loads_kw, periods_with_gaps


def _lacking_readings(name: str, rebate: Rebate, periods: list[int]) -> Pending:
    return Pending(
        item=joined_id("rebate", name, "readings"),
        kind="rebate",
        date=last_day(period_of(rebate.day)),
        lacks=f"loads' meter readings in {', '.join(map(period_name, periods))}, to share the rebate {name} on",
    )


def _span(rebate: Rebate) -> str:
    return f"from {period_name(rebate.first_period)} to {period_name(rebate.last_period)}"
