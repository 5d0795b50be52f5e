"""Notices of disagreement with the lines that they name, and adjustments."""

from collections.abc import Callable, Collection
from decimal import Decimal
from typing import NamedTuple

from gridsettle.errors import CannotRun
from gridsettle.market.money import dollars
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord, FileDisagreement
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import Results

DISAGREEMENT_NEEDS = (Need(DisagreementRecord), Need(AdjustmentRecord))


class NamedLine(NamedTuple):
    now: LedgerLine
    """One that has been withdrawn stands at zero."""
    when_filed: LedgerLine | None
    """None for a line that has appeared since."""

    @property
    def change(self) -> Decimal:
        return self.now.amount - (self.when_filed.amount if self.when_filed else 0)


class WholeDisagreement(NamedTuple):
    notice: DisagreementRecord
    lines: list[NamedLine]
    """By facility and hour. There is none where the participant has never had the line."""
    adjustments: list[AdjustmentRecord]
    """The earliest first, with those that were undone."""

    @property
    def amount_when_filed(self) -> Decimal:
        return sum((line.when_filed.amount for line in self.lines if line.when_filed), dollars(0))

    @property
    def amount_now(self) -> Decimal:
        return sum((line.now.amount for line in self.lines), dollars(0))

    @property
    def adjusted(self) -> Decimal:
        """What its adjustments pay, leaving out those that are pending or undone."""
        return sum((each.amount for each in self.adjustments if each.stage == "posted"), dollars(0))


def disagreement_queue(
    results: Results, participant: str | None = None, stages: Collection[str] = ()
) -> list[DisagreementRecord]:
    """The open ones, then those to look at again, then the rest. Within each, the oldest comes first."""
    found = results.find(DisagreementRecord, Match(participant=participant, tags=stages))
    return sorted(found, key=lambda each: (each.stage != "open", not each.look_again, each.filed_at, each.disagreement))


def read_whole(read: Callable[..., Results], name: str, participant: str | None = None) -> WholeDisagreement:
    """Where `read` gives only the `Need`s that it is called with. The notice's record says which lines are needed."""
    if notice := read(*DISAGREEMENT_NEEDS).named(DisagreementRecord, name, participant):
        results = read(*DISAGREEMENT_NEEDS, Need(LedgerLine, lines_match(notice)))
        if whole := whole_disagreement(results, name):
            return whole
    raise CannotRun(f"No disagreement named {name} was filed{f' by {participant}' if participant else ''}.")


def whole_disagreement(results: Results, name: str, participant: str | None = None) -> WholeDisagreement | None:
    """None also for a notice that is not that participant's."""
    if (notice := results.named(DisagreementRecord, name, participant)) is None:
        return None
    revisions = results.revisions(LedgerLine, lines_match(notice))
    now = {each.message.line: each.message for each in revisions}
    when_filed = {each.message.line: each.message for each in revisions if each.offset < notice.ledger_offset}
    in_order = sorted(now.values(), key=lambda line: (line.facility or "", line.hour or 0, line.line))
    lines = [NamedLine(line, when_filed.get(line.line)) for line in in_order]
    return WholeDisagreement(notice, lines, adjustments_on_record(results, notice.participant, disagreement=name))


def lines_match(notice: DisagreementRecord | FileDisagreement) -> Match:
    """The ledger lines that a notice names. Without a facility or an hour, it names those of all."""
    day, hour = notice.date, notice.hour
    return Match(None, notice.participant, notice.facility, first=day, last=day, hour=hour, tags=[notice.charge])


def adjustments_on_record(
    results: Results, participant: str | None = None, *, period: str | None = None, disagreement: str | None = None
) -> list[AdjustmentRecord]:
    """The earliest first, with those that are pending or undone."""
    found = results.find(AdjustmentRecord, Match(participant=participant))
    wanted = [each for each in found if period in (None, each.period) and disagreement in (None, each.disagreement)]
    return sorted(wanted, key=lambda each: (each.dated, each.adjustment))
