"""Billing's own ledger lines, and the pending item for an amount that cannot be shared."""

import datetime as dt
from collections.abc import Mapping

from gridsettle.market.billing_periods import last_day
from gridsettle.market.money import dollars
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Pending


def month_end_lines(
    charge: str, reference: str, period: PeriodNumber, shares: Mapping[str, int], provisional: bool = False
) -> list[LedgerLine]:
    day = last_day(period)
    return [
        LedgerLine(
            participant=participant,
            date=day,
            charge=charge,
            reference=reference,
            amount=dollars(cents),
            status="provisional" if provisional else "settled",
        )
        for participant, cents in sorted(shares.items())
        if cents
    ]


def unshared(charge: str, reference: str, cents: int, day: dt.date, hour: int | None = None) -> Pending:
    return Pending(
        item=joined_id(charge, reference, day, hour),
        kind=charge,
        date=day,
        hour=hour,
        lacks=f"withdrawals to share ${dollars(cents):,} on, for {reference}",
    )
