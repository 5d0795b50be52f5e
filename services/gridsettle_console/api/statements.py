"""Statements, and the summaries of closed periods."""

import asyncio
import datetime as dt
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from gridsettle.documents import statement_files, statement_papers
from gridsettle.documents.file_names import file_labels
from gridsettle.documents.formats import MEDIA_TYPES
from gridsettle.documents.statement import Statement
from gridsettle.documents.statement_changes import Cause
from gridsettle.messages.billing import ChargesLeftOut, PeriodSummary
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.lists import closed_periods
from gridsettle.queries.statements import SUPPORT, is_finished, is_in_ledger
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, Whose, attachment, page_of
from gridsettle_console.api.statement_reading import StatementReader
from gridsettle_console.problems import invalid, not_found

router = APIRouter(tags=["Ledger"])

Part = Literal["lines", "intervals", "energy", "changes", "page", "pdf", "xlsx"]


class StatementFile(NamedTuple):
    write: Callable[[Statement], str | bytes]
    ending: str
    media_type: str
    rests_on: tuple[type, ...]


FILES: dict[Part, StatementFile] = {
    "lines": StatementFile(statement_files.lines_csv, ".csv", "text/csv", ()),
    "intervals": StatementFile(statement_files.supporting_csv, "-intervals.csv", "text/csv", (IntervalCredits,)),
    "energy": StatementFile(statement_files.energy_csv, "-energy.csv", "text/csv", (EnergyHour,)),
    "changes": StatementFile(statement_files.changes_csv, "-changes.csv", "text/csv", SUPPORT),
    "page": StatementFile(statement_files.page, ".html", "text/html", SUPPORT),
    "pdf": StatementFile(statement_papers.pdf, ".pdf", MEDIA_TYPES["pdf"], SUPPORT),
    "xlsx": StatementFile(statement_papers.xlsx, ".xlsx", MEDIA_TYPES["xlsx"], SUPPORT),
}


class WhoseSpan(Whose):
    span: str = Field(description="A period or a day.", examples=["2019-04", "2019-04-30"])


class Which(WhoseSpan):
    as_of: int | None = Field(None, ge=1, description="The period's summary number. By default, the latest.")


class WhichFile(Which):
    part: Part = "lines"


class StatementPage(Page[LedgerLine]):
    participant: str
    span: str
    summary: int | None = Field(description="The summary that it is cut on. None for a draft of an open period.")
    latest_summary: int | None
    complete: bool
    finished: bool = Field(description="False for a draft, and for a summary made while the services were catching up.")
    amount: Decimal
    by_charge: dict[str, Decimal]
    preliminary_statement: dt.date
    disagree_by: dt.date = Field(description="For the hours of its last day. Most lines have less time, and some more.")
    first_disagree_by: dt.date = Field(description="Up to this day, a notice about any of its lines is in time.")
    last_disagree_by: dt.date
    disagree_by_line: dict[str, dt.date] = Field(description="For each line on this page, by its id.")
    awaiting_summary: list[str] = Field(
        description="Of a draft's lines on this page: those corrected, whose days count afresh from the next summary."
    )
    dated: dt.date | None = Field(description="The summary's date, if it has one.")
    left_out: ChargesLeftOut = ()


class ChangedLine(BaseModel, from_attributes=True):
    line: LedgerLine
    was: Decimal
    now: Decimal = Field(description="The same as `was` where only its supporting data changed.")
    change: Decimal
    causes: tuple[Cause, ...] = Field(description="Empty where the records do not show why.")
    why: str = Field(description="The causes, in words.")
    disagree_by: dt.date | None = Field(description="For the new amount. None where the amount is the same.")


class StatementChanges(Page[ChangedLine]):
    summary: int | None = Field(description="The one that made them. None for a first version, and for a draft.")
    since: int | None = Field(description="That of the participant's version before.")
    change: Decimal = Field(description="In the statement's total.")
    remarks: list[str]


class StatementVersion(BaseModel):
    summary: int = Field(description="Give it as `as_of`.")
    dated: dt.date | None = Field(description="By the market clock. None where an earlier release made it.")
    published_at: dt.datetime | None = Field(description="By the wall clock. None while Kafka does not answer.")
    complete: bool
    amount: Decimal
    by_charge: dict[str, Decimal]
    change: Decimal | None = Field(description="From the version before. None for the first.")


@router.get("/periods")
async def periods(requester: Authenticated, paging: Paged) -> Page[PeriodSummary]:
    """For staff: each closed period's latest summary."""
    requester.require_staff()
    return page_of(closed_periods(requester.results)[::-1], paging)


@router.get("/statement")
async def statement(requester: Authenticated, asked: Annotated[Which, Query()]) -> StatementPage:
    """One participant's statement for a day or a billing period."""
    return await statement_page(*reader_for(requester, asked), asked)


async def statement_page(reader: StatementReader, participant: str, asked: Which) -> StatementPage:
    made = await reader.statement(participant, await reader.summary(asked.as_of), support=())
    lines = page_of([entry.line for entry in made.entries], asked)
    entries = made.entries[asked.offset :][: len(lines.items)]
    return StatementPage(
        **dict(lines),
        participant=made.participant,
        span=made.span,
        summary=made.summary.revision if made.summary else None,
        latest_summary=reader.latest_number,
        complete=bool(made.summary and made.summary.complete),
        finished=bool(made.summary and is_finished(made.summary)),
        amount=made.total,
        by_charge=made.totals,
        preliminary_statement=made.preliminary_statement,
        disagree_by=made.disagree_by,
        first_disagree_by=made.first_disagree_by,
        last_disagree_by=made.last_disagree_by,
        disagree_by_line={each.line.line: each.disagree_by for each in entries},
        awaiting_summary=[each.line.line for each in entries if each.awaits_summary],
        dated=made.summary.dated if made.summary else None,
        left_out=made.left_out,
    )


@router.get("/statement-changes")
async def statement_changes(requester: Authenticated, asked: Annotated[Which, Query()]) -> StatementChanges:
    """What a version of a statement changed since the one before, and why."""
    return await changes_of(*reader_for(requester, asked), asked)


async def changes_of(
    reader: StatementReader, participant: str, asked: Which, support: Collection[type] = SUPPORT
) -> StatementChanges:
    summary = await reader.summary(asked.as_of)
    changes = await reader.changes(participant, summary, support) if summary else None
    return StatementChanges(
        **dict(page_of([ChangedLine.model_validate(each) for each in changes.lines] if changes else [], asked)),
        summary=changes.summary if changes else None,
        since=changes.since if changes else None,
        change=changes.change if changes else Decimal("0.00"),
        remarks=changes.remarks if changes else [],
    )


@router.get("/statement-versions")
async def statement_versions(requester: Authenticated, asked: Annotated[WhoseSpan, Query()]) -> Page[StatementVersion]:
    """A statement's finished versions, the latest first. One that changes nothing for the participant is left out."""
    return page_of(await versions_of(*reader_for(requester, asked)), asked)


async def versions_of(reader: StatementReader, participant: str) -> list[StatementVersion]:
    if not (finished := reader.finished(of_undone_closes_too=True)):
        return []
    found = await reader.ask(participant, lambda account: account.versions(finished))
    times = await reader.publication_times()
    versions: list[StatementVersion] = []
    for summary, totals in found:
        versions.append(
            StatementVersion(
                summary=summary.revision,
                dated=summary.dated,
                published_at=times.get(summary.revision),
                complete=summary.complete,
                amount=totals.amount,
                by_charge=totals.by_charge,
                change=totals.amount - versions[-1].amount if versions else None,
            )
        )
    return versions[::-1]


@router.get(
    "/statement-file",
    response_class=Response,
    responses={200: {"content": {file.media_type: {} for file in FILES.values()}}},
)
async def statement_file(requester: Authenticated, asked: Annotated[WhichFile, Query()]) -> Response:
    """The statement as a page, a PDF or xlsx. Or its lines, its credits' intervals, its energy's or changes as CSV."""
    (reader, participant), file = reader_for(requester, asked), FILES[asked.part]
    made = await reader.statement(participant, await reader.summary(asked.as_of), file.rests_on)
    label = file_labels([participant, *requester.results.participants()])[participant]
    name = f"statement-{label}-{made.span}-{made.summary.revision if made.summary else 'draft'}{file.ending}"
    return attachment(await asyncio.to_thread(file.write, made), name, file.media_type)


def reader_for(requester: Requester, asked: WhoseSpan) -> tuple[StatementReader, str]:
    """With the participant, once it is known that there is such a statement and that the requester may see it."""
    if (participant := requester.whose(asked.participant)) is None:
        raise invalid("participant: say whose statement", "participant")
    reader = StatementReader(requester.console, asked.span)
    if not is_in_ledger(requester.results, participant):
        raise not_found("participant in the ledger")
    return reader, participant
