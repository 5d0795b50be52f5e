"""What is still missing from a month, for whoever is about to close it."""

import datetime as dt
from typing import NamedTuple

from gridsettle.documents.consequences import ClosingPeriod
from gridsettle.market.billing_periods import first_day, last_day, period_number
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import DeadLetter, Pending
from gridsettle.queries.matching import Match
from gridsettle.read_model.refused_records import Wanted, find
from gridsettle_console.access import Requester
from gridsettle_console.api.paging import Page, Paging, as_page, found

_PENDING_SHOWN, _DEAD_LETTERS_SHOWN = Paging(limit=200, offset=0), Paging(limit=10, offset=0)


class CloseReview(NamedTuple):
    period: str
    first: dt.date
    last: dt.date
    closing: ClosingPeriod | None
    """None where the close could not be tried."""
    pending: list[Pending]
    """What is pending now, and what the close would add."""
    pending_now: Page[Pending]
    """The part of it that is dated in the month and pending already."""
    dead_letters: Page[DeadLetter]


def review_of_close(requester: Requester, period: str, closing: ClosingPeriod | None) -> CloseReview:
    number = period_number(period)
    first, last = first_day(number), last_day(number)
    pending_now = found(requester, Pending, Match(first=first, last=last), _PENDING_SHOWN)
    items = [*pending_now.items, *_awards_that_lack_data(requester, period), *(closing.lacks if closing else ())]
    letters = find(requester.console.model.database, DeadLetter, Wanted(period=period), _DEAD_LETTERS_SHOWN.limit)
    pending = list({each.item: each for each in items}.values())
    return CloseReview(
        period, first, last, closing, pending, pending_now, as_page(letters.items, letters.total, _DEAD_LETTERS_SHOWN)
    )


def _awards_that_lack_data(requester: Requester, period: str) -> list[Pending]:
    """A claim's item has the date of its hour, but holds up the month of its approval."""
    claims = requester.results.find(ClaimAssessment, Match(tags=["pending"]))
    items = {joined_id("claim", claim.claim) for claim in claims if claim.recovery_period == period}
    return [each for each in requester.results.find(Pending, Match(tags=["claim"])) if each.item in items]
