"""Gathers what statements are made of from the read model."""

import asyncio
from collections.abc import Sequence
from functools import cached_property

from gridsettle import topics
from gridsettle.documents.statement import Statement, StatementSource
from gridsettle.documents.statement_amounts import StatementAmounts, is_finished
from gridsettle.errors import CannotRun
from gridsettle.market.charges import HOURLY_CHARGES, RECOVERY_OF
from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import from_to
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import RULE_OF_CHARGE, LedgerLine
from gridsettle.messages.published import Revisable
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.matching import ALL, Match
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_console.console import Console
from gridsettle_console.problems import Problem, invalid, not_found

_OTHER_DATED_CHARGES = [charge for charge in RULE_OF_CHARGE if charge not in (*HOURLY_CHARGES, *RECOVERY_OF)]
_LOOKS_AT_THE_LEDGER, _SECONDS_BETWEEN_LOOKS = 50, 0.1


class StatementReader:
    """For one request, which then sees the same summaries throughout."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._latest = console.model.results

    @cached_property
    def published_summaries(self) -> list[Delivered]:
        return self._delivered(topics.PERIODS, PeriodSummary)

    def summaries(self, period: str) -> list[PeriodSummary]:
        """Earliest first. There is none while the period is open."""
        return [each.message for each in self.published_summaries if each.message.period == period]

    def finished(self, period: str) -> list[PeriodSummary]:
        """Summaries are read apart from the ledger, so one is not offered until its lines have been read too."""
        read = self._latest.ledger_offsets()
        return [each for each in self.summaries(period) if is_finished(each) and _is_within(each, read)]

    async def summary(self, period: str, number: int | None) -> PeriodSummary | None:
        """By default the latest, finished or not. It returns once the lines that the summary covers have been read."""
        by_number = {each.revision: each for each in self.summaries(period)}
        if number and number not in by_number:
            raise not_found("summary of that period")
        if not by_number:
            return None
        summary = by_number[number or max(by_number)]
        for _ in range(_LOOKS_AT_THE_LEDGER):
            if _is_within(summary, self._latest.ledger_offsets()):
                return summary
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        raise Problem(503, "catching_up", "The console is still reading this period's ledger. Try again shortly.")

    def require_statement(self, participant: str, span: str) -> None:
        _new_source(participant, span)
        if not self._latest.find(LedgerLine, Match(participant=participant), limit=1):
            raise not_found("participant in the ledger")

    async def statement(
        self, participant: str, span: str, summary: PeriodSummary | None, rests_on: Sequence[Topic] = ()
    ) -> Statement:
        """`rests_on` names the topics of the supporting data that is wanted."""
        source = self._source_of_all_but_the_hours(participant, span)
        hourly = self._latest.unparsed_revisions(LedgerLine, _dated(source, HOURLY_CHARGES))
        for topic in rests_on:
            hours = from_to(hour_number(source.first, 1), hour_number(source.last, 24))
            await self._console.fetcher.fetch(topic, participant, hours, source.receive)

        def make() -> Statement:
            for body, partition, offset in hourly:
                source.receive(Delivered(topics.LINES, None, LedgerLine.model_validate_json(body), partition, offset))
            return source.statement(self._console.rulebook, summary.revision if summary else None)

        return await asyncio.to_thread(make)

    def amounts(self, participant: str, span: str) -> StatementAmounts:
        source = self._source_of_all_but_the_hours(participant, span)
        return StatementAmounts(self._latest.amounts(_dated(source, HOURLY_CHARGES)), source)

    def _source_of_all_but_the_hours(self, participant: str, span: str) -> StatementSource:
        source, own = _new_source(participant, span), Match(participant=participant)
        dated = self._delivered(topics.LINES, LedgerLine, _dated(source, _OTHER_DATED_CHARGES))
        awards = self._delivered(topics.LINES, LedgerLine, Match(participant=participant, tags=list(RECOVERY_OF)))
        claims = self._delivered(topics.CLAIMS, ClaimAssessment, own) if awards else []
        for delivered in (*self.published_summaries, *dated, *awards, *claims, *self._rebates):
            source.receive(delivered)
        return source

    @cached_property
    def _rebates(self) -> list[Delivered]:
        return self._delivered(topics.SHARES, RebateSharing)

    def _delivered(self, topic: Topic, model: type[Revisable], match: Match = ALL) -> list[Delivered]:
        return [Delivered(topic, None, *revision) for revision in self._latest.revisions(model, match)]


def _new_source(participant: str, span: str) -> StatementSource:
    try:
        return StatementSource(participant, span)
    except CannotRun as error:
        raise invalid(str(error), "span") from None


def _dated(source: StatementSource, charges: Sequence[str]) -> Match:
    return Match(participant=source.selection.participant, first=source.first, last=source.last, tags=charges)


def _is_within(summary: PeriodSummary, read: dict[int, int]) -> bool:
    return all(offset <= read.get(partition, 0) for partition, offset in summary.offsets.items())
