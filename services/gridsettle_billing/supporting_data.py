"""The amounts and weights behind the shared lines, so that each can be explained."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from gridsettle.market.billing_periods import last_day, period_name, period_of
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import dollars, megawatts
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.shares import RebateReturned, RebateSharing, Sharing
from gridsettle.rulebook import Rulebook
from gridsettle_billing import rebate_rules
from gridsettle_billing.rebate_state import Rebate, Returned
from gridsettle_billing.state import Period


def of_uplift(charge: str, hour: HourNumber, paid_cents: Mapping[str, int], withdrawn_kw: Mapping[str, int]) -> Sharing:
    day, ending = hour_parts(hour)
    paid, period = _paid(paid_cents), period_name(period_of(day))
    return Sharing(charge=charge, period=period, date=day, hour=ending, paid=paid, weights=_mw(withdrawn_kw))


def of_recoveries(number: PeriodNumber, period: Period, recoverable: Sequence[Recoverable]) -> list[Sharing]:
    paid_cents: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for each in recoverable:
        paid_cents[RECOVERY_OF[each.charge]][each.charge] += each.amount_cents
    weights = _mw(Counter(period.loads_kw) + Counter(period.exports_kw))
    return [
        Sharing(charge=charge, period=period_name(number), date=last_day(number), paid=_paid(cents), weights=weights)
        for charge, cents in sorted(paid_cents.items())
        if cents.total()
    ]


def of_rebate(
    name: str, rebate: Rebate, loads_kw: Mapping[str, int], charged: Sequence[Returned], rulebook: Rulebook
) -> RebateSharing:
    """`loads_kw` is not read where the licence gives the shares."""
    given = rebate_rules.given_shares(rebate, rulebook)
    returned_cents: Counter[tuple[PeriodNumber, str]] = Counter()
    first_returned: dict[tuple[PeriodNumber, str], dt.date] = {}
    for each in charged:
        first_returned.setdefault((period_of(each.day), each.participant), each.day)
        returned_cents[period_of(each.day), each.participant] += each.amount_cents + each.interest_cents
    return RebateSharing(
        rebate=name,
        period=period_name(period_of(rebate.day)),
        dated=rebate.day,
        principal=dollars(rebate.principal_cents),
        interest=dollars(rebate.interest_cents),
        threshold=None if rebate_rules.is_by_licence(rebate, rulebook) else rulebook.rebate_threshold,
        distributed=dollars(rebate_rules.split(rebate, rulebook)[0]),
        withdrawals_of=None if given else (period_name(rebate.first_period), period_name(rebate.last_period)),
        weights=dict(sorted(given.items())) if given else _mw(loads_kw),
        returned=tuple(
            RebateReturned(
                period=period_name(number), participant=who, amount=dollars(cents), dated=first_returned[number, who]
            )
            for (number, who), cents in sorted(returned_cents.items())
        ),
        shares_left_out=rebate_rules.are_shares_left_out(rebate, rulebook),
    )


def _paid(cents_by_kind: Mapping[str, int]) -> dict[str, Decimal]:
    return {kind: dollars(cents) for kind, cents in sorted(cents_by_kind.items()) if cents}


def _mw(kw_by_participant: Mapping[str, int]) -> dict[str, Decimal]:
    return {who: megawatts(kw) for who, kw in sorted(kw_by_participant.items()) if kw}
