"""Closing a billing period (Ch. 9, 4.8.1), and the clawback that comes with it (3.5.7).

Withdrawals are interval readings in kW, added. Only their proportions matter, so they are never turned into MWh.
"""

import datetime as dt
from collections.abc import Mapping

from gridsettle.errors import Refused
from gridsettle.market.billing_periods import first_day, period_name, period_of
from gridsettle.market.market_time import day_at, describe_instant
from gridsettle.market.money import share_pro_rata
from gridsettle.market.numbering import PeriodNumber

Shares = dict[str, int]
"""Cents by participant."""


def require_over(period: PeriodNumber, now: dt.datetime) -> None:
    """4.8.1: amounts are recovered at the end of the period."""
    if period_of(day_at(now)) <= period:
        raise Refused(
            "period_not_over",
            f"The period {period_name(period)} is not over at {describe_instant(now)} (Ch. 9, 4.8.1). "
            f"Close it from {first_day(period + 1)} 00:00 EST on.",
            "period",
        )


def shared(total_cents: int, weights: Mapping[str, int]) -> Shares | None:
    """The shares that are not zero, or None where there is an amount and nothing to share it on."""
    if not total_cents:
        return {}
    if not any(weights.values()):
        return None
    return {name: cents for name, cents in share_pro_rata(total_cents, weights).items() if cents}


def recovery(paid_cents: int, withdrawn_kw: Mapping[str, int]) -> Shares | None:
    """4.8.1.4: compensation is charged pro rata on the period's withdrawals."""
    return shared(-paid_cents, withdrawn_kw)


def uplift(paid_cents: int, withdrawn_kw: Mapping[str, int]) -> Shares | None:
    """What an hour paid out, in net CMSC, in energy or in reserve, is charged pro rata on that hour's withdrawals."""
    return shared(-paid_cents, withdrawn_kw)


def clawback_period(period: PeriodNumber) -> PeriodNumber:
    """3.5.7: the period whose close adjusts this one's CMSC."""
    return period + 1
