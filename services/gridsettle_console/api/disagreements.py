"""Notices of disagreement with the lines that they name, and adjustments."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gridsettle.errors import DatabaseDown
from gridsettle.market.billing_periods import last_day, period_number
from gridsettle.messages.billing import Period
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord, DisagreementStage
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Duty
from gridsettle.queries.disagreements import (
    WholeDisagreement,
    adjustments_on_record,
    disagreement_queue,
    lines_match,
    whole_disagreement,
)
from gridsettle.queries.matching import Match, contains
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paging, PartOfName, Searched, Whose, page_of
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Disagreements"])

REVIEW_DUTIES = ("disagreement_review", "adjustment_review")
"""The subject of each is a notice."""


class DisagreementFilter(Searched):
    stage: DisagreementStage | None = None
    awaiting: bool = Field(False, description="Only those that await a decision, or another look at an adjustment.")


class WhichDisagreement(Paging):
    name: str


class AdjustmentFilter(Whose):
    participant_contains: PartOfName = None
    stage: Literal["posted", "pending", "undone"] | None = None
    period: Period | None = None
    disagreement: str | None = Field(None, description="Only those that answer this notice.")


class ComparedLine(BaseModel):
    when_filed: LedgerLine | None = Field(description="None for a line that has appeared since.")
    now: LedgerLine
    change: Decimal


class DisagreementFile(BaseModel):
    notice: DisagreementRecord
    lines: Page[ComparedLine] = Field(
        description="Those that it names: the changed ones first, and those at zero last."
    )
    amount_when_filed: Decimal = Field(description="Of its lines, on all pages.")
    amount_now: Decimal
    difference: Decimal | None = Field(description="The amount that the participant thinks right, less `amount_now`.")
    adjustments: list[AdjustmentRecord] = Field(description="The earliest first, with those that were undone.")
    difference_left: Decimal | None = Field(description="`difference`, less its adjustments that are not undone.")


@router.get("/disagreements")
async def disagreements(
    requester: Authenticated, asked: Annotated[DisagreementFilter, Query()]
) -> Page[DisagreementRecord]:
    """The operator's queue first, the oldest at its head, and then those that are decided or withdrawn."""
    whose, stages = requester.whose(asked.participant), [asked.stage] if asked.stage else []
    queue = disagreement_queue(requester.results, whose, stages)
    sought = Match(facility=asked.facility, search=asked.search)
    return page_of([n for n in queue if sought.holds_for(n) and (_awaits(n) or not asked.awaiting)], asked)


@router.get("/disagreement")
async def disagreement(requester: Authenticated, asked: Annotated[WhichDisagreement, Query()]) -> DisagreementFile:
    """One notice, with its lines as they were when it was filed and as they are. `/line` explains either revision."""
    if not (file := file_of(requester, asked.name, asked)):
        raise not_found("disagreement")
    return file


@router.get("/adjustments")
async def adjustments(requester: Authenticated, asked: Annotated[AdjustmentFilter, Query()]) -> Page[AdjustmentRecord]:
    """The latest first, with those that are pending or undone. A positive amount is paid to the participant."""
    whose = requester.whose(asked.participant)
    found = adjustments_on_record(requester.results, whose, period=asked.period, disagreement=asked.disagreement)
    sought = (each for each in reversed(found) if contains(each.participant, asked.participant_contains))
    return page_of([each for each in sought if asked.stage in (None, each.stage)], asked)


def file_of(requester: Requester, name: str, paging: Paging) -> DisagreementFile | None:
    if not (whole := whole_disagreement(requester.results, name, requester.own)):
        return None
    in_order = sorted(whole.lines, key=lambda line: (not line.change, not line.now.amount))
    lines = [ComparedLine(when_filed=line.when_filed, now=line.now, change=line.change) for line in in_order]
    difference = None if whole.notice.amount is None else whole.notice.amount - whole.amount_now
    return DisagreementFile(
        notice=whole.notice,
        lines=page_of(lines, paging),
        amount_when_filed=whole.amount_when_filed,
        amount_now=whole.amount_now,
        difference=difference,
        adjustments=whole.adjustments,
        difference_left=None if difference is None else difference - sum(_adjusted_besides_its_lines(whole)),
    )


def _adjusted_besides_its_lines(whole: WholeDisagreement) -> list[Decimal]:
    """A notice about a month's adjustments also names the line of one that answers it in that month."""
    named = {line.now.reference for line in whole.lines if line.now.charge == "adjustment"}
    return [each.amount for each in whole.adjustments if each.stage != "undone" and each.adjustment not in named]


def awaiting_count(requester: Requester) -> int | None:
    """From the duties, which do not grow with history. None where it is not known, since an error's page asks too."""
    connection = requester.console.connection
    if connection.urgent.has_caught_up and not connection.indexer.trouble:
        with suppress(DatabaseDown):
            return len({duty.subject for duty in requester.results.find(Duty) if duty.kind in REVIEW_DUTIES})
    return None


def notices_about(requester: Requester, lines: Sequence[LedgerLine]) -> dict[str, list[DisagreementRecord]]:
    """By the id of each line, the notices that name it and are not withdrawn."""
    days = [line.date for line in lines]
    match = Match(participant=requester.own, first=min(days), last=max(days)) if days else None
    found = requester.results.find(DisagreementRecord, match) if match else []
    standing = [(notice, lines_match(notice)) for notice in found if notice.stage != "withdrawn"]
    return {line.line: [notice for notice, named in standing if named.holds_for(line)] for line in lines}


def line_of(adjustment: AdjustmentRecord) -> str:
    """The id of its ledger line."""
    day, whose = last_day(period_number(adjustment.period)), adjustment.participant
    return LedgerLine(participant=whose, date=day, charge="adjustment", reference=adjustment.adjustment).line


def _awaits(notice: DisagreementRecord) -> bool:
    return notice.stage == "open" or bool(notice.look_again)
