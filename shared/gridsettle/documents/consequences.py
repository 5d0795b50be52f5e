"""What a command would do to the money, for whoever has to confirm it."""

from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.messages.billing import Outstanding
from gridsettle.messages.claim_results import ClaimAssessment

ZERO = Decimal("0.00")


class AmountChange(BaseModel):
    participant: str
    charge: str
    in_ledger: bool = Field(
        True, description="False for the known intervals of hours that are not complete, and so have no line yet."
    )
    change: Decimal = Field(description="Positive when the participant gets more, or pays less.")


class ClosingPeriod(BaseModel):
    period: str
    has_data: bool = Field(description="False where nothing at all is known of the month.")
    missing: list[Outstanding]


class Consequences(BaseModel):
    changes: list[AmountChange] = Field([], description="Every charge that would move, by participant.")
    closed_periods: list[str] = Field([], description="Closed billing periods whose statements would be revised.")
    still_to_share: Decimal = Field(
        ZERO, description="The part of the changes that loads and exports bear only once its period is closed."
    )
    prices_revised: int = Field(0, description="Intervals whose price would be published, revised or withdrawn.")
    pending: int = Field(0, description="Items that would lack data, among those touched. Their amounts are not known.")
    claim: ClaimAssessment | None = Field(None, description="For a command about a claim: how it would then stand.")
    closing: ClosingPeriod | None = Field(None, description="For the close of a period.")
    parameters: list[str] = Field([], description="For a rulebook: the parameters that would change.")

    @property
    def by_participant(self) -> dict[str, Decimal]:
        """The largest change first."""
        totals: dict[str, Decimal] = {}
        for each in self.changes:
            totals[each.participant] = totals.get(each.participant, ZERO) + each.change
        return dict(sorted(totals.items(), key=lambda item: (-abs(item[1]), item[0])))

    @property
    def by_charge(self) -> dict[str, Decimal]:
        totals: dict[str, Decimal] = {}
        for each in self.changes:
            totals[each.charge] = totals.get(each.charge, ZERO) + each.change
        return dict(sorted(totals.items()))
