"""The supporting data of billing's shared lines. It names every participant, so it is the operator's to read."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Revisable

_WEIGHTS = "By participant: its interval readings in MW, added, so a twelfth of one is MWh."


class Sharing(Revisable):
    """An amount that is charged pro rata on withdrawals: an hour's uplift, or a period's compensation."""

    IDENTITY = ("charge", "period", "date", "hour")

    type: Literal["shares.sharing"] = "shares.sharing"
    charge: str
    period: str
    date: dt.date
    hour: int | None = None
    paid: dict[str, Decimal] = Field({}, description="What was paid out, by kind. The shares add up to its negative.")
    weights: dict[str, Decimal] = Field({}, description=_WEIGHTS)


class RebateReturned(BaseModel):
    period: str
    participant: str
    amount: Decimal = Field(description="With its interest.")
    dated: dt.date | None = Field(None, description="The day of its first return in that period.")


class RebateSharing(Revisable):
    """A rebate, how the rule divides it, and what its distributed part is shared on."""

    IDENTITY = ("rebate",)
    ADDED_LATER = ("shares_left_out",)

    type: Literal["shares.rebate"] = "shares.rebate"
    rebate: str
    period: str = Field("", description="That of its command, in which it is paid.")
    dated: dt.date | None = Field(None, description="The day of its command.")
    principal: Decimal = Decimal("0.00")
    interest: Decimal = Decimal("0.00")
    threshold: Decimal | None = Field(None, description="The least principal distributed. None under a licence.")
    distributed: Decimal = Decimal("0.00")
    withdrawals_of: tuple[str, str] | None = Field(
        None, description="The first and last period. None for given shares."
    )
    weights: dict[str, Decimal] = Field({}, description=f"{_WEIGHTS} Or the licence's shares.")
    returned: tuple[RebateReturned, ...] = Field((), description="A return that is pending is left out.")
    shares_left_out: bool = Field(
        False,
        exclude_if=lambda left_out: not left_out,
        description="It is shared on withdrawals, which one participant's view cannot do.",
    )

    def made_on(self, line: LedgerLine) -> dt.date | None:
        """The day on which the rebate was distributed, or else the day of the first return that made the line."""
        period, is_offset = period_name(period_of(line.date)), line.charge != "rebate"
        makes_no_line = self.distributed == self.principal + self.interest if is_offset else self.shares_left_out
        if self.period == period and not makes_no_line:
            return self.dated
        returns = [r for r in self.returned if r.period == period and (is_offset or r.participant == line.participant)]
        return min(filter(None, (returned.dated for returned in returns)), default=None)


RESULTS: tuple[type[Revisable], ...] = (Sharing, RebateSharing)
