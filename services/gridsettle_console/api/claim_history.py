"""Every step in a claim's life, with the figures that it rested on."""

from decimal import Decimal

from fastapi import APIRouter
from pydantic import Field

from gridsettle.messages.claim_results import Action, ClaimAssessment, ClaimStatus, Overridable
from gridsettle.messages.claims import AmendClaim, Costs, Ruling, SubmitClaim
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, page_of
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Claims"])


class ClaimStep(Action):
    figures_known: bool = Field(False, description="False until the console has read the step's command.")
    costs: Costs | None = Field(None, description="Those claimed, or for a decision those verified.")
    markup_covered: bool = False
    override: tuple[Overridable, ...] = ()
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
            steps[action.command].status, steps[action.command].amount = assessment.status, assessment.amount
    return list(steps.values())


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
