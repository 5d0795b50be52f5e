"""The claims as they stand, from what was published on `settlement.claims`."""

import datetime as dt

from gridsettle.market.market_time import day_at
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings, UnfiledClaim
from gridsettle.messages.published import Revisable


class ClaimRegister:
    def __init__(self) -> None:
        self._latest: dict[tuple[object, ...], Revisable] = {}

    def add(self, message: Revisable) -> None:
        """Give it the messages in the order published."""
        if message.status == "withdrawn":
            self._latest.pop(message.identity(), None)
        else:
            self._latest[message.identity()] = message

    def claims(self, participant: str | None = None) -> list[ClaimAssessment]:
        found = [m for m in self._latest.values() if isinstance(m, ClaimAssessment)]
        return sorted((claim for claim in found if participant in (None, claim.participant)), key=lambda c: c.claim)

    def whole(self, name: str) -> ClaimAssessment | None:
        """The assessment, with the figures that were published apart put back into it."""
        claim = next((claim for claim in self.claims() if claim.claim == name), None)
        if claim is None:
            return None
        apart = {m.date: m for m in self._latest.values() if isinstance(m, ClaimWorkings) and m.claim == name}
        days = [
            day.model_copy(update={"intervals": part.intervals, "curves": part.curves})
            if (part := apart.get(day.date))
            else day
            for day in claim.days
        ]
        return claim.model_copy(update={"days": days})

    def unfiled(self, participant: str | None = None, period: str | None = None) -> list[UnfiledClaim]:
        found = [m for m in self._latest.values() if isinstance(m, UnfiledClaim)]
        wanted = [a for a in found if participant in (None, a.participant) and period in (None, *a.periods)]
        return sorted(wanted, key=lambda unfiled: unfiled.identity())


def why_not_paid(claim: ClaimAssessment) -> str:
    """What a pending claim lacks, or else the conditions that fail."""
    if claim.status == "pending":
        return "lacks " + "; ".join(claim.lacks)
    failed = [condition.name for condition in claim.conditions if condition.verdict == "fails"]
    return f"fails {', '.join(failed)}" if failed else ""


def awarded_on(claim: ClaimAssessment) -> dt.date | None:
    """The day of its first approval since it was last rejected. None unless an approval stands."""
    day = None
    for act in claim.history:
        if act.action == "rejected":
            day = None
        elif act.action == "approved":
            day = day or day_at(act.dated)
    return day
