"""The output files about claims."""

from collections.abc import Iterator

from gridsettle import topics
from gridsettle.documents.claims import why_not_paid
from gridsettle.messages.claim_results import ClaimAssessment, UnfiledClaim
from gridsettle_files.results.sheet import Row, Sheet


def _claim_rows(claim: ClaimAssessment) -> Iterator[Row]:
    about = claim.participant, claim.facility, claim.kind, claim.product
    yield claim.claim, claim.status, claim.amount, *about, claim.stage, why_not_paid(claim), " ".join(claim.notes)


def _unfiled_rows(unfiled: UnfiledClaim) -> Iterator[Row]:
    about = (
        unfiled.participant,
        unfiled.facility,
        unfiled.date,
        unfiled.hour,
        unfiled.first_interval,
        unfiled.last_interval,
    )
    worth = unfiled.amount, unfiled.costs_above, unfiled.material
    yield *about, unfiled.kind, unfiled.product, *worth, unfiled.due, "; ".join(unfiled.periods)


CLAIMS = Sheet(
    "claims.csv",
    "claim,status,amount,participant,facility,kind,product,stage,why,notes",
    topics.CLAIMS,
    ClaimAssessment,
    _claim_rows,
)
UNFILED = Sheet(
    "unfiled_claims.csv",
    "participant,facility,date,hour,first_interval,last_interval,kind,product,amount,costs_above,material,due,periods",
    topics.CLAIMS,
    UnfiledClaim,
    _unfiled_rows,
)
SHEETS: tuple[Sheet, ...] = (CLAIMS, UNFILED)
