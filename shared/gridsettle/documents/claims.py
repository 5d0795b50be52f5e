"""What a claim's published assessment comes to."""

import datetime as dt
from collections.abc import Iterable

from gridsettle.market.market_time import day_at
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.wording import Phrase, words


def with_workings(claim: ClaimAssessment, workings: Iterable[ClaimWorkings]) -> ClaimAssessment:
    """The assessment, with the figures that were published apart put back into it."""
    apart = {part.date: {"intervals": part.intervals, "curves": part.curves} for part in workings}
    return claim.model_copy(update={"days": [day.model_copy(update=apart.get(day.date)) for day in claim.days]})


def why_not_paid(claim: ClaimAssessment) -> str:
    """What a pending claim lacks, or else the conditions that fail. Its bare form gives their identifiers."""
    if claim.status == "pending":
        return "lacks " + "; ".join(claim.lacks)
    failed = [condition.name for condition in claim.conditions if condition.verdict == "fails"]
    named = f"the condition{'s' if failed[1:] else ''} " + ", ".join(f"“{words(name)}”" for name in failed)
    return "fails " + Phrase(named, ", ".join(failed)) if failed else ""


def awarded_on(claim: ClaimAssessment) -> dt.date | None:
    """The day of its first approval since it was last rejected. None unless an approval stands."""
    day = None
    for act in claim.history:
        if act.action == "rejected":
            day = None
        elif act.action == "approved":
            day = day or day_at(act.dated)
    return day
