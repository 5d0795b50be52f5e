"""What the step that sets notices of disagreement beside the ledger is told."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

WHOLE_DAY = 0
"""In place of the hour of a line that has none."""


class Booking(NamedTuple):
    """An amount that a ledger line took, and the place of that revision in the ledger."""

    cents: int
    partition: int
    offset: int


@dataclass(slots=True)
class LineHistories:
    """The amounts that ledger lines have had, for lines that differ only in their hour. It replaces the last one."""

    participant: str
    date: dt.date
    charge: str
    facility: str | None
    reference: str | None
    hours: dict[int, list[Booking]] = field(default_factory=dict)
    """The earliest amount first."""
    type: Literal["ledger.histories"] = "ledger.histories"


@dataclass(slots=True)
class SummaryMade:
    period: str
    summary_json: str
    """As it was published, with only the fields that a deadline rests on."""
    is_finished: bool
    type: Literal["summary.made"] = "summary.made"


@dataclass(slots=True)
class Awarded:
    """The day on which a claim was approved for payment, or an adjustment was posted."""

    charge: str
    reference: str
    day: dt.date | None
    type: Literal["award.dated"] = "award.dated"


@dataclass(slots=True)
class RebateShared:
    rebate: str
    sharing_json: str
    """Its `RebateSharing`, without the weights."""
    type: Literal["rebate.shared"] = "rebate.shared"


@dataclass(slots=True)
class RulebookFollowed:
    """Billing passes each adoption on, since its rebuild can also tell of those that came before this step existed."""

    rulebook_json: str | None
    """None for the deployment's own."""
    at_the_upgrade: bool = False
    """It is the last of the releases that dated no summary, and counts their summaries' deadlines for good."""
    type: Literal["rulebook.followed"] = "rulebook.followed"


@dataclass(slots=True)
class DisagreementStated:
    disagreement: str
    record_json: str | None
    """As its commands have left it. None where its filing has been set aside."""
    type: Literal["disagreement.stated"] = "disagreement.stated"


@dataclass(slots=True)
class AdjustmentStated:
    """Only of an adjustment that answers a notice."""

    adjustment: str
    disagreement: str
    period: str
    stands: bool
    type: Literal["adjustment.stated"] = "adjustment.stated"


INPUTS: tuple[type, ...] = (
    *(LineHistories, SummaryMade, Awarded, RebateShared, RulebookFollowed),
    *(DisagreementStated, AdjustmentStated),
)
