"""What the claims service publishes (Ch. 7, 8.4A.9-16)."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import Product
from gridsettle.messages.fields import MarketTime, Slot
from gridsettle.messages.phrases import Prose
from gridsettle.messages.published import Revisable

ClaimKind = Literal["generator_cost", "load_bid", "negative_cmsc", "price_shortfall"]
ClaimStatus = Literal["rejected", "pending", "ineligible", "eligible", "approved", "withdrawn"]
ClaimStage = Literal["submitted", "approved", "rejected", "disputed", "resolved"]
Overridable = Literal["complied", "timely"]
Verdict = Literal["holds", "fails", "overridden", "unknown"]


class _Part(BaseModel, json_schema_serialization_defaults_required=True, defer_build=True):
    pass


class Condition(_Part):
    name: str
    clause: str
    verdict: Verdict = Field(description="`unknown` while data is missing, or once another has ruled the claim out.")
    detail: Prose = Field(description="The figures behind the verdict.")


class CurveUsed(_Part):
    """An offer or bid that an hour's figures rest on."""

    for_hour: int
    role: Literal["own", "source", "history", "evidence"] = Field(
        description="The hour's own; that of the hour copied from; or a past bid, from the records or the claim."
    )
    date: dt.date
    hour: int
    pairs: list[tuple[Decimal, Decimal]]
    revision: int | None = Field(None, description="Of the fact. None for evidence.")


class IntervalFigures(_Part):
    """One product in one counted interval. Figures in $/h earn a twelfth of themselves."""

    hour: int
    interval: int
    product: Product
    price: Decimal | None
    dispatch_mw: Decimal | None
    meter_mw: Decimal | None
    schedule_mw: Decimal | None = None
    bid_at_dispatch: Decimal | None = None
    historical_bid: bool = False
    cmsc_per_hour: Decimal | None = None
    value_per_hour: Decimal | None = Field(description="Revenue, overcharge, -CMSC or -profit, by the claim's kind.")


class DayFigures(_Part):
    date: dt.date
    value_per_hour: Decimal = Field(description="Those of its intervals that are known, added.")
    intervals: list[IntervalFigures] = Field([], description="Empty where `claim.workings` messages carry them.")
    curves: list[CurveUsed] = []


class Action(_Part):
    """One step in a claim's life."""

    action: Literal["submitted", "amended", "withdrawn", "restored", "approved", "rejected", "disputed"]
    dated: MarketTime
    command: str
    sender: str | None = None
    reason: str | None = None
    resolves_dispute: bool = False


class HourEarned(_Part):
    date: dt.date
    hour: int
    intervals: int = Field(description="How many of its intervals count here.")
    amount: Decimal


class EarnedElsewhere(_Part):
    """What the facility's sales earned in the averaged intervals of the same event or suspension, outside the span."""

    amount: Decimal = Field(description="Of all the intervals in which it ran, as far as they are known.")
    intervals: int
    intervals_unknown: int = Field(description="Those that lack a reading or a price, and are not in `amount`.")
    hours: list[HourEarned] = Field(description="In order of time. Of over 48, those that earned the most.")


class AboutAClaim(Revisable):
    """Whose claim it is, and what it is for."""

    IDENTITY = ("participant", "claim")

    participant: str
    claim: str
    facility: str | None = None
    kind: ClaimKind | None = None
    product: Product = "energy"
    first: Slot | None = None
    last: Slot | None = None


class ClaimAssessment(AboutAClaim):
    """A claim as it stands. It is paid only while its status is `approved`."""

    ADDED_LATER = ("notes", "earned_elsewhere", "other_copied", "late_intervals")
    type: Literal["claim.assessment"] = "claim.assessment"
    status: ClaimStatus = "pending"
    stage: ClaimStage = "submitted"
    amount: Decimal | None = Field(None, description="Given while it is eligible or approved.")
    rule: str = ""
    conditions: list[Condition] = []
    lacks: list[Prose] = []
    formula: str = Field("", description="How the amount follows from `terms` and the intervals' values.")
    terms: dict[str, Decimal] = {}
    days: list[DayFigures] = []
    finding: str | None = Field(None, description="What the reviewer's approval finds.")
    recovery_period: str | None = Field(
        None, description="The billing period of its first approval since it was last rejected."
    )
    history: list[Action] = Field([], description="The submission, the approval that pays, and the latest steps.")
    notes: list[Prose] = Field([], description="What the reviewer should weigh, although no condition turns on it.")
    earned_elsewhere: EarnedElsewhere | None = Field(None, description="For `generator_cost`. It changes no amount.")
    other_copied: list[IntervalFigures] = Field(
        [], description="For `price_shortfall`: the hour's copied intervals that are not counted, where they lower it."
    )
    late_intervals: int = Field(
        0, description="For `load_bid`: how many of its first intervals are left out as late, while the rest count."
    )


class ClaimWorkings(Revisable):
    """One day's figures of a claim that is too long for its assessment to carry them."""

    IDENTITY = ("participant", "claim", "date")

    type: Literal["claim.workings"] = "claim.workings"
    participant: str
    claim: str
    date: dt.date
    intervals: list[IntervalFigures] = []
    curves: list[CurveUsed] = []


class UnfiledClaim(Revisable):
    """Advice: a facility-hour that looks eligible, and that no claim covers. It never pays by itself."""

    IDENTITY = ("participant", "facility", "kind", "product", "date", "hour", "first_interval")

    type: Literal["claim.unfiled"] = "claim.unfiled"
    participant: str
    facility: str
    kind: ClaimKind
    product: Product
    date: dt.date
    hour: int
    first_interval: int
    last_interval: int | None = None
    periods: list[str] = Field([], description="The events and suspensions that it arises from.")
    amount: Decimal | None = Field(None, description="None for `generator_cost`, whose costs are not known.")
    costs_above: Decimal | None = Field(None, description="For `generator_cost`: costs above this make a claim.")
    material: bool = Field(True, description="False for a load's hour that is worth claiming only with others.")
    due: dt.date | None = Field(None, description="The last day to file. `generator_cost` has none.")
    rule: str = ""
