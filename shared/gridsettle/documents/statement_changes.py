"""What a version of a statement changed since the one before, and why."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from gridsettle.messages.ledger import LedgerLine

Cause = Literal[
    "meter",
    "dispatch",
    "schedule",
    "offer",
    "price",
    "pricing",
    "registration",
    "floor",
    "settled",
    "unsettled",
    "restated",
    "next_closed",
    "next_reopened",
    "claim_approved",
    "claim_rejected",
    "claim_reassessed",
    "billed_elsewhere",
    "measure_decided",
    "adjustment_settled",
    "adjustment_withdrawn",
    "amounts_shared",
    "withdrawals",
    "hours_shared",
    "rebate",
    "whole_market",
]

WORDS_OF_CAUSE: dict[Cause, str] = {
    "meter": "A meter reading changed.",
    "dispatch": "The dispatch, or its reason, changed.",
    "schedule": "The market schedule changed.",
    "offer": "The offer or bid changed.",
    "price": "The price changed.",
    "pricing": "The way in which the price was set changed.",
    "registration": "The facility's registration changed.",
    "floor": "The floor on negative offers applies differently.",
    "settled": "It could not be settled before.",
    "unsettled": "What it was settled on no longer stands.",
    "restated": "It was worked out again, to the same amount.",
    "next_closed": "The next period was closed.",
    "next_reopened": "The next period's close was undone.",
    "claim_approved": "A decision approved the claim.",
    "claim_rejected": "A decision rejected the claim.",
    "claim_reassessed": "The claim was assessed again.",
    "billed_elsewhere": "It is now billed in another period.",
    "measure_decided": "The compensation was decided again.",
    "adjustment_settled": "The adjustment is no longer pending.",
    "adjustment_withdrawn": "The adjustment was undone, or is pending.",
    "amounts_shared": "The amounts that it is a share of changed.",
    "withdrawals": "The withdrawals that it is shared on changed.",
    "hours_shared": "The total to share is the same, but some hours' withdrawals or amounts changed.",
    "rebate": "The rebate was shared out again, or it or a return of it was undone.",
    "whole_market": "The rulebook changed between the whole market and one participant's view, which leaves it out.",
}
"""Each says no more than the records show."""


@dataclass(frozen=True)
class LineChange:
    line: LedgerLine
    was: Decimal
    now: Decimal
    """The same as `was` where only its supporting data changed."""
    causes: tuple[Cause, ...]
    disagree_by: dt.date | None
    """For the new amount, even if that is zero. None where the amount is the same."""

    @property
    def change(self) -> Decimal:
        return self.now - self.was

    @property
    def why(self) -> str:
        return " ".join(WORDS_OF_CAUSE[cause] for cause in self.causes)


@dataclass(frozen=True)
class Changes:
    summary: int
    """The number of the summary that made them. A later one that changed nothing for the participant repeats them."""
    since: int
    """That of the participant's version before."""
    lines: list[LineChange]
    remarks: list[str]
    """What else the two summaries show to have happened."""

    @property
    def heading(self) -> str:
        return f"What summary {self.summary} changed since summary {self.since}"

    @property
    def change(self) -> Decimal:
        return sum((each.change for each in self.lines), Decimal("0.00"))
