"""Each participant's totals for a period, and all statements at once."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from decimal import Decimal
from functools import partial
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gridsettle.documents.file_names import file_labels, simplified
from gridsettle.documents.statement_archive import StatementArchive
from gridsettle.documents.table_writer import csv_text
from gridsettle.errors import CannotRun
from gridsettle.messages.billing import Period, PeriodSummary
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle.queries.corrections import summary_before, touched_between
from gridsettle.queries.matching import contains
from gridsettle.queries.statements import is_finished
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paging, PartOfName, attachment, attachment_headers, page_of
from gridsettle_console.api.statement_reading import StatementReader
from gridsettle_console.api.statements import FILES, Part
from gridsettle_console.problems import Problem, invalid

router = APIRouter(tags=["Ledger"])

_Row = TypeVar("_Row", "ParticipantTotals", "ParticipantChange")
_ZERO = Decimal("0.00")
_archiving = asyncio.Lock()
"""However many archives are being downloaded, one statement is being made for them at a time."""


class WhichPeriod(BaseModel):
    period: Period
    as_of: int | None = Field(None, ge=1, description="The summary's number. By default, the latest finished one.")


class WhichArchive(WhichPeriod):
    part: list[Part] = Field(["lines", "page"], description="The files of each statement. Repeat it for several.")


class WhichTotals(WhichPeriod, Paging):
    participant: str | None = None
    participant_contains: PartOfName = None


class ParticipantTotals(BaseModel):
    participant: str
    amount: Decimal = Field(description="Its statement's total. Positive when paid to the participant.")
    by_charge: dict[str, Decimal]


class PeriodTotals(Page[ParticipantTotals]):
    period: str
    summary: PeriodSummary | None = Field(description="The one that it is cut on. None for a draft of an open period.")
    latest_summary: int | None
    finished: bool = Field(description="False for a draft, and for a summary made while the services were catching up.")
    amount: Decimal = Field(description="Of all that match, on all pages.")
    by_charge: dict[str, Decimal] = Field(description="Of all that match. With no filter, these are the summary's.")


class WhichCorrections(WhichTotals):
    since: int | None = Field(
        None, ge=1, description="The summary to compare with. By default, the finished one before."
    )


class ParticipantChange(BaseModel, from_attributes=True):
    participant: str
    lines: int = Field(description="How many changed their amount.")
    was: Decimal = Field(description="Its statement's total at the earlier summary.")
    now: Decimal
    change: Decimal
    by_charge: dict[str, Decimal] = Field(description="The change in each charge that has a changed line.")


class PeriodCorrections(Page[ParticipantChange]):
    period: str
    summary: int
    since: int | None = Field(description="None where there is no earlier summary to compare with.")
    finished: bool = Field(description="False if either was made while the services were catching up.")


@router.get("/period-corrections")
async def period_corrections(
    requester: Authenticated, asked: Annotated[WhichCorrections, Query()]
) -> PeriodCorrections:
    """For staff: whose amounts changed between two summaries of a period, and by how much. The largest comes first."""
    reader, after = await _cut(requester, asked)
    if after is None:
        raise Problem(409, "not_closed", f"The period {asked.period} is not closed, so it has no summary.", "period")
    try:
        before = summary_before(reader.every_summary, after, asked.since)
    except CannotRun as error:
        raise invalid(str(error), "since") from None
    console, touched = requester.console, []
    if before and await reader.summary(before.revision):
        question = partial(touched_between, before=before, after=after)
        key = "touched", asked.period, before.revision, after.revision
        touched = await console.remembered(key, lambda: console.fetcher.ask(question))
    return PeriodCorrections(
        **dict(page_of(_matching(map(ParticipantChange.model_validate, touched), asked), asked)),
        period=asked.period,
        summary=after.revision,
        since=before.revision if before else None,
        finished=is_finished(after) and is_finished(before or after),
    )


@router.get("/period-totals")
async def period_totals(requester: Authenticated, asked: Annotated[WhichTotals, Query()]) -> PeriodTotals:
    """For staff: each participant's statement for a period, added up by charge."""
    reader, summary = await _cut(requester, asked)
    totals = _matching(await _totals(requester, reader, summary), asked)
    by_charge: dict[str, Decimal] = defaultdict(lambda: _ZERO)
    for each in totals:
        for charge, amount in each.by_charge.items():
            by_charge[charge] += amount
    return PeriodTotals(
        **dict(page_of(totals, asked)),
        period=asked.period,
        summary=summary,
        latest_summary=reader.latest_number,
        finished=bool(summary and is_finished(summary)),
        amount=sum(by_charge.values(), _ZERO),
        by_charge=dict(sorted(by_charge.items())),
    )


@router.get("/period-totals.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def period_totals_csv(requester: Authenticated, asked: Annotated[WhichTotals, Query()]) -> Response:
    """For staff: a row for each participant, and a column for each charge. It is not paged."""
    reader, summary = await _cut(requester, asked)
    totals = _matching(await _totals(requester, reader, summary), asked)
    name = f"totals-{_edition(asked.period, summary)}.csv"
    return attachment(_csv(asked.period, summary, totals), name, "text/csv")


@router.get("/statements.zip", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def statements_zip(requester: Authenticated, asked: Annotated[WhichArchive, Query()]) -> Response:
    """For staff: the statement of every participant that has a line in a closed period, and their totals."""
    reader, summary = await _cut(requester, asked)
    if summary is None:
        raise Problem(409, "not_closed", f"The period {asked.period} is not closed, so it has only drafts.", "period")
    pieces = _archive(reader, summary, await _totals(requester, reader, summary), set(asked.part))
    headers = attachment_headers(f"statements-{_edition(asked.period, summary)}.zip")
    return StreamingResponse(pieces, media_type="application/zip", headers=headers)


async def _cut(requester: Requester, asked: WhichPeriod) -> tuple[StatementReader, PeriodSummary | None]:
    requester.require_staff()
    reader = StatementReader(requester.console, asked.period)
    summaries = reader.summaries
    number = asked.as_of or max((each.revision for each in summaries if is_finished(each)), default=None)
    if summaries and not number:
        message = f"The services are still working out the close of {asked.period}. Try again shortly."
        raise Problem(409, "not_finished", message, "period")
    return reader, await reader.summary(number)


async def _totals(
    requester: Requester, reader: StatementReader, summary: PeriodSummary | None
) -> list[ParticipantTotals]:
    async def add_up() -> list[ParticipantTotals]:
        found = []
        for participant in requester.results.participants():  # Other requests are answered between two of them.
            amount, by_charge = await reader.ask(participant, lambda account: account.totals(summary))
            if by_charge:
                found.append(ParticipantTotals(participant=participant, amount=amount, by_charge=by_charge))
        return found

    return await (
        requester.console.remembered(("totals", summary.period, summary.revision), add_up) if summary else add_up()
    )


def _matching(totals: Iterable[_Row], asked: WhichTotals) -> list[_Row]:
    return [
        each
        for each in totals
        if asked.participant in (None, each.participant) and contains(each.participant, asked.participant_contains)
    ]


def _edition(period: str, summary: PeriodSummary | None) -> str:
    return f"{period}-{summary.revision if summary else 'draft'}"


def _csv(period: str, summary: PeriodSummary | None, totals: Iterable[ParticipantTotals]) -> str:
    edition = (period, summary.revision if summary else None, bool(summary and summary.complete))
    rows = (
        (each.participant, *edition, each.amount, *(each.by_charge.get(charge, _ZERO) for charge in RULE_OF_CHARGE))
        for each in totals
    )
    return csv_text(",".join(("participant,period,summary,complete,total", *RULE_OF_CHARGE)), rows)


async def _archive(
    reader: StatementReader, summary: PeriodSummary, totals: Sequence[ParticipantTotals], parts: set[Part]
) -> AsyncIterator[bytes]:
    archive, edition = StatementArchive(), _edition(summary.period, summary)
    labels = file_labels((each.participant for each in totals), simplified)
    files = [file for part, file in FILES.items() if part in parts]
    rests_on = {model for file in files for model in file.rests_on}

    async def piece_of(participant: str) -> bytes:
        made = await reader.statement(participant, summary, rests_on)
        stem = f"statement-{labels[participant]}-{edition}"
        return await asyncio.to_thread(lambda: b"".join(archive.add(stem + f.ending, f.write(made)) for f in files))

    yield archive.add(f"totals-{edition}.csv", _csv(summary.period, summary, totals))
    for each in totals:
        async with _archiving:
            piece = await piece_of(each.participant)
        yield piece
    yield archive.finish()
