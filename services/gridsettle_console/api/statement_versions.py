"""The versions of a statement that a participant is offered: the finished ones that changed something for it."""

import asyncio
import datetime as dt
from contextlib import suppress
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle_console.api.statement_reading import StatementReader
from gridsettle_console.console import Console


class StatementVersion(BaseModel):
    summary: int = Field(description="Give it as `as_of`.")
    published_at: dt.datetime | None = Field(description="By the wall clock. None while Kafka does not answer.")
    complete: bool
    amount: Decimal
    by_charge: dict[str, Decimal]
    change: Decimal | None = Field(description="From the version before. None for the first.")


async def versions_of(console: Console, reader: StatementReader, participant: str, span: str) -> list[StatementVersion]:
    """The latest first."""
    period = span[:7]
    if not (finished := reader.finished(period)):
        return []
    found = await asyncio.to_thread(reader.amounts(participant, span).versions, finished)
    times = await _publication_times(console, reader, period)
    versions: list[StatementVersion] = []
    for summary, totals in found:
        versions.append(
            StatementVersion(
                summary=summary.revision,
                published_at=times.get(summary.revision),
                complete=summary.complete,
                amount=totals.amount,
                by_charge=totals.by_charge,
                change=totals.amount - versions[-1].amount if versions else None,
            )
        )
    return versions[::-1]


async def _publication_times(console: Console, reader: StatementReader, period: str) -> dict[int, dt.datetime]:
    """By summary number. A summary carries only the time of the close, so this is the time of its record."""
    published = [each for each in reader.published_summaries if each.message.period == period]
    partition, first, last = published[0].partition, published[0].offset, published[-1].offset
    with suppress(Unreachable):
        times = await console.remembered(
            ("summaries' times", partition, first, last),
            lambda: console.fetcher.times(topics.PERIODS, partition, first, last),
        )
        return {each.message.revision: times[each.offset] for each in published if each.offset in times}
    return {}
