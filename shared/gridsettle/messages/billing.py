"""Commands and results of the billing service (Ch. 9, 4.8 and 5.1)."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from gridsettle.market.billing_periods import PERIOD_NAME, period_number
from gridsettle.messages.commands import UNDO, Command, CommandSpec, Subject, commands_in
from gridsettle.messages.deadline_terms import DeadlineTerms
from gridsettle.messages.fields import BrokenRule, Dollars, MarketTime, Name, Ratio, Strict
from gridsettle.messages.published import Revisable
from gridsettle.messages.schema_keywords import NO_CONTROL_CHARACTER, InSchema

MOST_REBATE_PERIODS = 240
_MOST_NAMED = 2000


def _a_month(name: str) -> str:
    period_number(name)
    return name


Period = Annotated[
    str,
    Field(strict=True, examples=["2019-04"]),
    AfterValidator(_a_month),
    InSchema({"pattern": f"^{PERIOD_NAME.pattern}$", **NO_CONTROL_CHARACTER}),
]
_REBATE = Subject("rebate", "shares.rebate", none_offered="No rebate has been distributed.", newest_first=True)


class ClosePeriod(Command):
    """Shares out a month's CMSC, compensation, energy and reserve. Closing it again changes nothing."""

    SPEC = CommandSpec(
        "Close a billing period",
        "billing",
        "Ch. 9, 4.8.1.4",
        refusals=("period_not_over",),
        put_right_by=UNDO,
        roles=("operator", "billing"),
        shows_effect=True,
        arguments=("period",),
    )

    type: Literal["period.close"] = "period.close"
    period: Period = Field(description="A year and month, like 2019-04.")


class ByWithdrawals(Strict):
    """Pro rata on what loads withdrew over the rebate's periods."""

    by: Literal["withdrawals"]
    participants: Annotated[tuple[Name, ...], Field(min_length=1, max_length=_MOST_NAMED)] | None = None


class ByShares(Strict):
    """Pro rata on given weights."""

    by: Literal["shares"]
    shares: dict[Name, Ratio] = Field(max_length=_MOST_NAMED)

    @field_validator("shares")
    @classmethod
    def _can_share(cls, shares: dict[str, Decimal]) -> dict[str, Decimal]:
        if not any(shares.values()) or min(shares.values()) < 0:
            raise ValueError("should have a weight above 0, and none below")
        return dict(sorted(shares.items()))


class DistributeRebate(Command):
    """Distributes a market power mitigation rebate that the operator has received."""

    SPEC = CommandSpec(
        "Distribute a rebate",
        "billing",
        "Ch. 9, 5.1",
        refusals=("licence_missing", "too_large"),
        put_right_by=UNDO,
        creates=_REBATE,
        shows_effect=True,
    )

    type: Literal["rebate.distribute"] = "rebate.distribute"
    rebate: Name
    principal: Dollars
    interest: Dollars = Decimal("0.00")
    first_period: Period
    last_period: Period
    licence: Annotated[ByWithdrawals | ByShares, Field(discriminator="by")] | None = Field(
        None, description="How the operator's licence says to distribute it. Needed from 2003-05-02."
    )

    @model_validator(mode="after")
    def _spans_some_periods(self) -> Self:
        count = period_number(self.last_period) - period_number(self.first_period) + 1
        if count < 1:
            raise BrokenRule("", "{} should not be before {}", "last_period", "first_period")
        if count > MOST_REBATE_PERIODS:
            span = f"should span at most {MOST_REBATE_PERIODS} months"
            raise BrokenRule("", "{} to {} " + span, "first_period", "last_period")
        return self


class ReturnRebate(Command):
    """Charges a participant what it gives back of a rebate, and offsets the administration charge with it."""

    SPEC = CommandSpec(
        "Return a rebate",
        "billing",
        "Ch. 9, 5.1.5",
        refusals=("rule_not_in_force", "exceeds_rebate", "too_large"),
        put_right_by=UNDO,
        about=_REBATE,
        shows_effect=True,
        effect="It is charged while the participant's share covers its returns. Otherwise it is pending.",
    )

    type: Literal["rebate.return"] = "rebate.return"
    rebate: Name
    participant: Name = Field(description="Who gives it back.")
    amount: Dollars
    interest: Dollars = Decimal("0.00")


class ChargeTotal(BaseModel):
    charge: str
    lines: int = Field(description="How many are not zero.")
    amount: Decimal


class Compensation(BaseModel):
    """Names the ledger lines of a claim, of compensation for a corrective measure, or of an adjustment."""

    charge: str
    reference: str


class Outstanding(BaseModel):
    kind: Literal[
        "facts",
        "readings",
        "prices",
        "cmsc",
        "energy",
        "clawback",
        "compensation",
        "adjustments",
        "unshared",
        "rebate",
        "records",
        "services",
        "ledger",
    ]
    count: int
    message: str


ChargesLeftOut = Annotated[
    tuple[str, ...],
    Field(
        exclude_if=lambda charges: not charges,  # So that a record of the whole market keeps its bytes and its digest.
        description="Only in one participant's view: the charges that are left out. No balance is then checked.",
    ),
]


class PeriodSummary(Revisable):
    """A closed period. Its revision is the summary's number, and its totals are of the ledger below `offsets`.

    A revision that is `withdrawn` is no summary: it says that the close was undone, and that the period is open.
    """

    IDENTITY = ("period",)
    ADDED_LATER = ("dated", "next_closed_on", "adoption_hash", "deadline_terms", "left_out")

    type: Literal["period.summary"] = "period.summary"
    period: str
    closed_at: MarketTime | None = None
    complete: bool = Field(False, description="Nothing is pending.")
    balanced: bool | None = Field(False, description="`imbalances` is empty. None only where charges are `left_out`.")
    totals: tuple[ChargeTotal, ...] = ()
    imbalances: dict[str, Decimal] = Field({}, description="By the charge that shares it out: what is left over.")
    pending: tuple[Outstanding, ...] = ()
    rebates_received: Decimal = Field(Decimal("0.00"), description="What the lines of a balanced period add up to.")
    clawback_to_come: Decimal = Field(Decimal("0.00"), description="What the next period's close will add (3.5.7).")
    compensation: tuple[Compensation, ...] = Field(
        (), description="What is billed here because it was approved here, whatever its date."
    )
    offsets: dict[int, int] = Field(
        {}, description="By partition of `settlement.lines`, the first offset not covered. One left out has no line."
    )
    left_out: ChargesLeftOut = ()
    # How things stood when it was made. A change in these alone makes no new summary.
    dated: dt.date | None = Field(None, description="By the market clock. None where an earlier release made it.")
    next_closed_on: dt.date | None = Field(None, description="The day of the next period's close, if it had one.")
    adoption_hash: str | None = Field(None, description="The SHA-256 of the rulebook last adopted, if any was.")
    deadline_terms: DeadlineTerms | None = None

    def covers(self, partition: int, offset: int) -> bool:
        """Whether it includes the ledger's record at that place."""
        return offset < self.offsets.get(partition, 0)


COMMANDS = commands_in(globals())
RESULTS: tuple[type[Revisable], ...] = (PeriodSummary,)
