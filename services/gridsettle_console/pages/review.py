"""What a confirmation shows besides the command: its money, and what must be acknowledged before it is sent."""

from dataclasses import dataclass, field

from gridsettle.documents.consequences import Consequences
from gridsettle.messages.billing import ClosePeriod, PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle_console.access import Requester
from gridsettle_console.api.slips import slips_of
from gridsettle_console.looking import Look
from gridsettle_console.pages.close_review import CloseReview, review_of_close
from gridsettle_console.pages.wording import words


@dataclass(frozen=True)
class Caution:
    """The command is sent only with its box ticked."""

    name: str
    warning: str
    acknowledgement: str


@dataclass
class Review:
    consequences: Consequences | None = None
    unknown_because: str = ""
    """Why the money could not be worked out."""
    claim_before: ClaimAssessment | None = None
    close: CloseReview | None = None
    cautions: list[Caution] = field(default_factory=list)


async def review_of(requester: Requester, command: Command, look: Look) -> Review:
    """It is made again when the command is confirmed, and the cautions of that review are the ones that count."""
    review = Review(look.consequences, str(look.unknown or ""))
    if look.unknown and not command.SPEC.urgent:
        review.cautions.append(Caution("unseen", "", "Send it without seeing what it changes"))
    elif look.may_be_stale:
        warning = f"What is shown may be out of date. {look.may_be_stale}"
        review.cautions.append(Caution("stale", warning, "Send it without seeing how things stand"))
    for number, slip in enumerate(await slips_of(requester, command)):
        review.cautions.append(Caution(f"{slip.code}-{number}", slip.message, "I have checked this, and it is right"))
    if isinstance(command, Ruling):
        review.claim_before = requester.results.named(ClaimAssessment, command.claim)
        after = review.consequences.claim if review.consequences else review.claim_before
        if command.approve and after and after.status in ("pending", "ineligible"):
            review.cautions.append(_not_payable(after))
    if isinstance(command, ClosePeriod) and not requester.results.named(PeriodSummary, command.period):
        closing = review.consequences.closing if review.consequences else None
        review.close = review_of_close(requester, command.period, closing)
        if closing and not closing.has_data:
            warning = f"No participant's data, award or rebate falls in {review.close.first:%B %Y}. Check the year."
            review.cautions.append(Caution("empty", warning, f"Close {closing.period} although it has no data"))
    for cut in review.consequences.invoicing if review.consequences else ():
        if cut.pending or cut.imbalances:
            fault = "is not complete" if cut.pending else "does not balance"
            review.cautions.append(Caution("unfinished", "", f"Invoice {cut.period} although it {fault}"))
    return review


def _not_payable(claim: ClaimAssessment) -> Caution:
    failed = " and ".join(f"“{words(each.name)}”" for each in claim.conditions if each.verdict == "fails")
    why = f"It lacks {'; '.join(claim.lacks)}" if claim.status == "pending" else f"It fails the test of {failed}"
    once = "the data arrives" if claim.status == "pending" else "a correction makes every condition hold"
    warning = (
        f"This claim is {claim.status}, so approving it pays nothing now. {why}. "
        f"If {once}, it is paid with no further review, at an amount that you have not seen."
    )
    return Caution("unpaid", warning, f"Approve it although it is {claim.status}")
