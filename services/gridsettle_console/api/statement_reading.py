"""Which summaries a statement can be cut on, while the console reads them apart from the ledger."""

import asyncio
import datetime as dt
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from gridsettle import topics
from gridsettle.documents.statement import Statement
from gridsettle.documents.statement_changes import Changes
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.messages.billing import PeriodSummary
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Revision
from gridsettle.queries.statements import Account, Span, Summaries, is_finished
from gridsettle_console.console import Console
from gridsettle_console.problems import Problem, invalid, not_found

_Answer = TypeVar("_Answer")
_LOOKS_AT_THE_LEDGER, _SECONDS_BETWEEN_LOOKS = 50, 0.1


class StatementReader:
    """For one request about a day or a period, which then sees the same summaries throughout."""

    def __init__(self, console: Console, span: str) -> None:
        self._console = console
        self._name = span[:7]
        try:
            self._span = Span.parse(span)
        except CannotRun as error:
            raise invalid(str(error), "span") from None

    @cached_property
    def _published(self) -> list[Revision[PeriodSummary]]:
        return self._console.model.results.revisions(PeriodSummary, Match(name=self._name))

    @cached_property
    def _summaries(self) -> Summaries:
        return Summaries.among(each.message for each in self._published)

    @property
    def summaries(self) -> list[PeriodSummary]:
        """Of the close that stands, earliest first. There is none while the period is open."""
        return self._summaries.standing

    @property
    def every_summary(self) -> list[PeriodSummary]:
        return self._summaries.every

    @property
    def latest_number(self) -> int | None:
        return max((each.revision for each in self.summaries), default=None)

    def finished(self, *, of_undone_closes_too: bool = False) -> list[PeriodSummary]:
        """One is not offered until its lines have been read too."""
        summaries = self._summaries.every if of_undone_closes_too else self.summaries
        read = self._console.model.results.ledger_offsets()
        return [each for each in summaries if is_finished(each) and _is_within(each, read)]

    async def summary(self, number: int | None) -> PeriodSummary | None:
        """By default the latest, finished or not. It returns once the lines that the summary covers have been read."""
        if not (number := number or self.latest_number):
            return None
        if not (summary := self._summaries.numbered(number)):
            raise not_found("summary of that period")
        for _ in range(_LOOKS_AT_THE_LEDGER):
            if _is_within(summary, self._console.model.results.ledger_offsets()):
                return summary
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        raise Problem(503, "catching_up", "The console is still reading this period's ledger. Try again shortly.")

    async def ask(self, participant: str, question: Callable[[Account], _Answer]) -> _Answer:
        return await self._console.fetcher.ask(lambda results: question(Account(results, participant, self._span)))

    async def statement(self, participant: str, summary: PeriodSummary | None, support: Collection[type]) -> Statement:
        if summary:
            await wait_for_support(self._console, summary.offsets)
        rulebook = self._console.rulebook_for(summary)
        return await self.ask(participant, lambda account: account.statement(summary, rulebook, support))

    async def changes(self, participant: str, summary: PeriodSummary, support: Collection[type]) -> Changes | None:
        await wait_for_support(self._console, summary.offsets)
        rulebook = self._console.rulebook_for(summary)
        return await self.ask(participant, lambda account: account.changes(summary, rulebook, support))

    async def publication_times(self) -> dict[int, dt.datetime]:
        """By summary number. A summary's own date is the market clock's, so this is the time of its record."""
        published, console = self._published, self._console
        place = published[0].partition, published[0].offset, published[-1].offset
        with suppress(Unreachable):
            times = await console.remembered(("times", place), lambda: console.fetcher.times(topics.PERIODS, *place))
            return {each.message.revision: times[each.offset] for each in published if each.offset in times}
        return {}


async def wait_for_support(console: Console, offsets: Mapping[int, int]) -> None:
    """Returns once the records that were published with the ledger below these offsets are read too.

    They lie on other topics, and without them an issued statement would read otherwise.
    """
    connection = console.connection

    async def read_on() -> None:
        for follower in (connection.urgent, connection.bulk):
            await connection.refresh(follower)

    if not connection.has_caught_up:
        raise Problem(503, "catching_up", "The console is still reading the records. Try again shortly.")
    if not connection.outage:  # Without Kafka, no more can come.
        await console.remembered(("support", *offsets.items()), read_on)


def _is_within(summary: PeriodSummary, read: dict[int, int]) -> bool:
    return all(offset <= read.get(partition, 0) for partition, offset in summary.offsets.items())
