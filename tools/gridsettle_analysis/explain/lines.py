"""The explanation of a ledger line, and of a claim."""

from collections.abc import Callable, Iterable, Sequence

from gridsettle.documents.explanation import Explanation, section
from gridsettle.market.charges import (
    CMSC_CHARGES,
    ENERGY_CHARGES,
    REBATE_CHARGES,
    SHARED_CHARGES,
)
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.disagreements import ADJUSTMENT
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published, Revisable
from gridsettle.queries.results import standing
from gridsettle_analysis.explain.adjustments import AdjustmentWorkings
from gridsettle_analysis.explain.claims import AssessedWorkings, MeasureWorkings
from gridsettle_analysis.explain.credits import CreditWorkings
from gridsettle_analysis.explain.energy import EnergyWorkings
from gridsettle_analysis.explain.history import History, MatchedHistory, Version
from gridsettle_analysis.explain.rebates import RebateWorkings
from gridsettle_analysis.explain.shares import SharedWorkings
from gridsettle_analysis.explain.workings import Inputs, Workings

_UNSUPPORTED = "No supporting data that gives this amount is at hand. If it was just published, try again."
_PROVISIONAL = (
    "It is provisional: some of the data that it is shared on, or shares out, is pending, and will revise it."
)
_STOOD_IN = "It is provisional: a meter reading is far above the facility's capacity, so an earlier revision stands in."


def explain_line(
    revisions: Sequence[LedgerLine],
    support: Iterable[Published],
    *,
    revision: int | None = None,
    since: int | None = None,
) -> Explanation:
    """Explains the latest revision, or the one named. `since` names the revision to compare it with."""
    versions, support = [Version(line.revision, line.status, line.amount) for line in revisions], list(support)
    line, workings = revisions[-1], _workings(revisions[-1], support)
    history = MatchedHistory(versions, revision, workings, support)
    shown, held = history.shown, history.held(history.shown)
    if shown.status == "withdrawn":
        sections = [
            section("Withdrawn", "Its basis has fallen away.", None if held is None else workings.why_none(held))
        ]
    else:
        why = _STOOD_IN if line.facility else _PROVISIONAL
        sections = [section("Provisional", why)] if shown.status == "provisional" else []
        sections += [section("Not explained", _UNSUPPORTED)] if held is None else workings.sections(held)
    whose = " ".join(filter(None, (line.participant, line.facility)))
    when = f"{line.date} hour {line.hour}" if line.hour else str(line.date)
    return Explanation(
        subject="line",
        id=line.line,
        title=f"{line.charge}{f' ({line.reference})' if line.reference else ''} of {whose}, {when}",
        rule=line.rule,
        **shown._asdict(),
        complete=held is not None,
        sections=sections + history.sections(since, line.hour),
    )


def explain_claim(
    revisions: Sequence[ClaimAssessment],
    support: Iterable[Published] = (),
    *,
    revision: int | None = None,
    since: int | None = None,
) -> Explanation:
    """Explains a claim in any status, paid or not."""
    claim, support = revisions[-1], list(support)
    if not any(isinstance(m, ClaimAssessment) and m.identity() == claim.identity() for m in support):
        support = [*revisions, *support]
    workings = AssessedWorkings(claim.participant, claim.claim, support)
    messages = [m for m in support if isinstance(m, Revisable) and workings.rests_on(m)]
    history = _ClaimHistory(revisions, revision, workings, messages)
    held = history.held(history.shown)
    return Explanation(
        subject="claim",
        id=claim.claim,
        title=f"Claim {claim.claim}: {claim.kind} in {claim.product} of {claim.participant} {claim.facility}",
        rule=claim.rule,
        **history.shown._asdict(),
        complete=bool(held),
        sections=workings.sections(held) + history.sections(since),
    )


def supports(line: LedgerLine) -> Callable[[Published], bool]:
    """A test for the line's support. A claim's line also takes the `IntervalCredits` of the claim's hours."""
    return _workings(line, ()).rests_on


def line_inputs(line: LedgerLine, support: Sequence[Published]) -> Inputs:
    """What the line rests on in the latest of this support, whatever amount that gives. For `changes_between`."""
    workings = _workings(line, support)
    return workings.inputs(standing(m for m in support if isinstance(m, Revisable) and workings.rests_on(m)))


def _workings(line: LedgerLine, support: Sequence[Published]) -> Workings:
    if line.charge in CMSC_CHARGES:
        return CreditWorkings(line)
    if line.charge in ENERGY_CHARGES:
        return EnergyWorkings(line)
    if line.charge in SHARED_CHARGES:
        return SharedWorkings(line)
    if line.charge in REBATE_CHARGES:
        return RebateWorkings(line)
    if line.charge == ADJUSTMENT:
        return AdjustmentWorkings(line.reference or "")
    if line.charge == "corrective_measure":
        return MeasureWorkings(line.reference or "")
    return AssessedWorkings(line.participant, line.reference or "", support)


class _ClaimHistory(History):
    def __init__(
        self, revisions: Sequence[ClaimAssessment], revision: int | None, workings: Workings, messages: list[Revisable]
    ) -> None:
        super().__init__([Version(claim.revision, claim.status, claim.amount) for claim in revisions], revision)
        self._workings, self._messages = workings, messages

    def held(self, version: Version) -> list[Revisable]:
        """A long claim's workings are published before its assessment."""
        if version == self.versions[-1]:
            return standing(self._messages)
        assessed = [(m.revision if isinstance(m, ClaimAssessment) else None) for m in self._messages]
        return standing(self._messages[: assessed.index(version.revision) + 1]) if version.revision in assessed else []

    def inputs(self, version: Version) -> Inputs | None:
        return self._workings.inputs(self.held(version)) or None
