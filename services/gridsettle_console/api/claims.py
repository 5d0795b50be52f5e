"""Claims, every step in their lives, and those that could be filed."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridsettle.messages.claim_results import Action, ClaimAssessment, ClaimStatus, Overridable, UnfiledClaim
from gridsettle.messages.claims import AmendClaim, Costs, Ruling, SubmitClaim
from gridsettle.messages.undoable import WithdrawnClaim
from gridsettle.queries.lists import claims_by_name, whole_claim, withdrawn_claims
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, SearchedByClaim, WhoseWhen, found, page_of
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Claims"])


class ClaimFilter(SearchedByClaim):
    status: ClaimStatus | None = None
    awaiting: bool = Field(False, description="Only those that await a decision, or a dispute's outcome.")

    def match(self, requester: Requester) -> Match:
        whose, tags = requester.whose(self.participant), [self.status] if self.status else []
        return Match(participant=whose, facility=self.facility, tags=tags, search=self.search)


def awaits_review(claim: ClaimAssessment) -> bool:
    return claim.stage in ("submitted", "disputed")


@router.get("/claims")
async def claims(requester: Authenticated, asked: Annotated[ClaimFilter, Query()]) -> Page[ClaimAssessment]:
    """The reviewer's queue first, the eligible at its head, and then the decided claims."""
    return page_of(_standing(requester, asked), asked)


@router.get("/withdrawn-claims")
async def withdrawn(requester: Authenticated, asked: Annotated[SearchedByClaim, Query()]) -> Page[WithdrawnClaim]:
    """Those that stand withdrawn, with who withdrew each, when and why. `/claims` leaves them out."""
    return page_of(withdrawn_claims(requester.results, ClaimFilter(**dict(asked)).match(requester)), asked)


def with_the_withdrawn(requester: Requester, asked: ClaimFilter) -> Page[ClaimAssessment | WithdrawnClaim]:
    """For a page, which lists them last."""
    gone = [] if asked.awaiting else withdrawn_claims(requester.results, asked.match(requester))
    return page_of([*_standing(requester, asked), *gone], asked)


def _standing(requester: Requester, asked: ClaimFilter) -> list[ClaimAssessment]:
    wanted = [
        c for c in claims_by_name(requester.results, asked.match(requester)) if awaits_review(c) or not asked.awaiting
    ]
    return sorted(wanted, key=lambda c: (not awaits_review(c), c.status != "eligible"))


@router.get("/claim")
async def claim(requester: Authenticated, name: str) -> ClaimAssessment:
    """One claim, with each condition's evidence and each interval's figures."""
    if not (whole := whole_claim(requester.results, name, requester.own)):
        raise not_found("claim")
    return whole


@router.get("/unfiled")
async def unfiled(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[UnfiledClaim]:
    """Facility-hours that look eligible, and that no claim covers."""
    return found(requester, UnfiledClaim, asked.match(requester), asked)


class ClaimStep(Action):
    figures_known: bool = Field(False, description="False until the console has read the step's command.")
    costs: Costs | None = Field(None, description="Those claimed, or for a decision those verified.")
    markup_covered: bool = False
    override: tuple[Overridable, ...] = ()
    overridden: list[str] = Field([], description="The conditions that would have failed but for `override`.")
    status: ClaimStatus | None = Field(
        None, description="The last before the next step. None if that followed at once."
    )
    amount: Decimal | None = Field(None, description="The last before the next step.")


@router.get("/claim-history")
async def claim_history(requester: Authenticated, name: str, paging: Paged) -> Page[ClaimStep]:
    """A claim's steps, the earliest first, with the costs of each and the amount that it led to."""
    if not requester.results.named(ClaimAssessment, name, requester.own):
        raise not_found("claim")
    return page_of(steps_of(requester, name), paging)


def steps_of(requester: Requester, name: str) -> list[ClaimStep]:
    steps: dict[str, ClaimStep] = {}
    for assessment in requester.results.history(ClaimAssessment, Match(name=name, participant=requester.own)):
        for action in assessment.history:
            if action.command not in steps:
                steps[action.command] = _with_figures(requester, action)
        for action in assessment.history[-1:]:
            step = steps[action.command]
            step.status, step.amount = assessment.status, assessment.amount
            step.overridden = [each.name for each in assessment.conditions if each.verdict == "overridden"]
    return [step for step in steps.values() if _still_stands(requester, step)]


def _still_stands(requester: Requester, action: Action) -> bool:
    """Earlier assessments still list a command that was judged again, and refused, after a record was set aside."""
    verdicts = [each for each in requester.console.model.audit_log.replies(action.command) if each.is_a_verdict]
    return not verdicts or verdicts[-1].accepted


def _with_figures(requester: Requester, action: Action) -> ClaimStep:
    command = requester.console.model.audit_log.accepted(action.command)
    step = ClaimStep(**dict(action), figures_known=command is not None)
    if isinstance(command, Ruling):
        step.costs, step.markup_covered, step.override = (
            command.verified_costs,
            command.markup_covered,
            command.override,
        )
    elif isinstance(command, SubmitClaim | AmendClaim):
        step.costs = command.costs
    return step
