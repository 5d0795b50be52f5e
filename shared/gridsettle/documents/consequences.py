"""What a command would do to the money, for whoever has to confirm it."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Self

from pydantic import BaseModel, Field

from gridsettle.documents.invoices_to_cut import InvoicesToCut
from gridsettle.market.charges import RECOVERY_OF, UPLIFT_OF
from gridsettle.messages.billing import ChargesLeftOut, Outstanding
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.published import Pending

ZERO = Decimal("0.00")
_SHARED_OUT_BY = UPLIFT_OF | RECOVERY_OF


class AmountChange(BaseModel):
    participant: str
    charge: str
    in_ledger: bool = Field(
        True, description="False for the known intervals of hours that are not complete, and so have no line yet."
    )
    change: Decimal = Field(description="Positive when the participant gets more, or pays less.")


class ClosingPeriod(BaseModel):
    period: str
    has_data: bool = Field(description="False where no participant's hour, award or rebate falls in the month.")
    missing: list[Outstanding]
    lacks: list[Pending] = Field([], description="The items that the close would make pending, up to a thousand.")


class ParameterChange(BaseModel):
    name: str
    before: str
    after: str


class Consequences(BaseModel):
    reply: str = Field("", description="What the service would answer.")
    changes: list[AmountChange] = Field([], description="Every charge that would move, by participant.")
    in_progress: list[AmountChange] = Field(
        [], description="The part of `changes` that is from the hour in progress, and may grow with each interval."
    )
    closed_periods: list[str] = Field([], description="Closed billing periods that would be revised.")
    invoiced_periods: list[str] = Field([], description="Those of them whose changes would go on the next invoices.")
    prices_revised: int = Field(0, description="Intervals whose price would be published, revised or withdrawn.")
    pending: int = Field(0, description="Items that would come to lack data, or to lack other data than now.")
    lacks: list[Pending] = Field([], description="The first ten of those.")
    claim: ClaimAssessment | None = Field(None, description="For a command about a claim: how it would then stand.")
    closing: ClosingPeriod | None = Field(None, description="For the close of a period that is still open.")
    reopened: str | None = Field(None, description="For the undo of a close: the period, if it would be open again.")
    invoicing: list[InvoicesToCut] = Field([], description="For each period that would be invoiced.")
    parameters: list[ParameterChange] = Field([], description="For a rulebook.")
    data_was_arriving: bool = Field(False, description="The services took in more while their state was being read.")
    left_out: ChargesLeftOut = ()

    def without_the_hour_in_progress(self) -> Self:
        taken_out = [each.model_copy(update={"change": -each.change}) for each in self.in_progress]
        return self.model_copy(update={"changes": [*self.changes, *taken_out], "in_progress": []})

    def total(self, charges: Collection[str]) -> Decimal:
        return sum((each.change for each in self.changes if each.charge in charges), ZERO)

    @property
    def paid_out(self) -> Decimal:
        """The change in all that is shared out on loads and exports, now or at a period's close."""
        return ZERO if self.left_out else self.total(_SHARED_OUT_BY)

    @property
    def still_to_share(self) -> Decimal:
        """The part of `paid_out` that no share covers yet. A command that shares out older amounts has none."""
        if self.closing or self.left_out or any(each.name == "whole_market" for each in self.parameters):
            return ZERO
        return self.paid_out + self.total(set(_SHARED_OUT_BY.values()))

    @property
    def by_participant(self) -> dict[str, Decimal]:
        """The largest change first."""
        totals = _added((each.participant, each.change) for each in self.changes)
        return dict(sorted(totals.items(), key=lambda item: (-abs(item[1]), item[0])))

    @property
    def by_charge(self) -> dict[str, Decimal]:
        return dict(sorted(_added((each.charge, each.change) for each in self.changes).items()))


def _added(amounts: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = {}
    for name, amount in amounts:
        totals[name] = totals.get(name, ZERO) + amount
    return totals
