"""The supporting data behind a statement's congestion credits (Ch. 9, 3.5.5), and behind its energy.

A summary fixes the ledger's offsets, not those of `settlement.intervals`. So each line is shown with the latest
version of its hour that gives the line's amount: figures that a statement's amounts do not rest on are never shown.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from gridsettle.documents.statement import SupportingRow
from gridsettle.market.charges import CREDIT_CHARGE_OF, CREDIT_CHARGES
from gridsettle.market.exact import rounded_cents, to_rate
from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.money import to_cents
from gridsettle.messages.cmsc import FacilityCredit, IntervalCredits
from gridsettle.messages.energy import EnergyHour, EnergyLine
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Revisable
from gridsettle.queries.results import Revision


@dataclass
class _Interval:
    interval: int
    offset: int
    credits: dict[tuple[str, str], FacilityCredit | None]
    """By facility and charge. None stands for an ordinary interval: unconstrained, and at the market's price."""
    midway: bool = False
    """The next record revises a later interval of the same hour, so it is taken for part of the same correction."""


class SupportingData:
    def __init__(self) -> None:
        self._hours: dict[tuple[dt.date, int], list[_Interval]] = {}
        self._energy: dict[tuple[dt.date, int | None], list[EnergyHour]] = {}

    def read(self, revisions: Iterable[Revision[Revisable]]) -> None:
        for message, _, offset in revisions:
            if isinstance(message, EnergyHour):
                self._energy.setdefault((message.date, message.hour), []).append(message)
            elif isinstance(message, IntervalCredits):
                self._keep(message, offset)

    def metered(self, line: LedgerLine) -> EnergyLine | None:
        hours = self._energy.get((line.date, line.hour), [])
        versions = (hour.line(line.facility, line.charge) for hour in reversed(hours))
        return next((version for version in versions if version and version.amount == line.amount), None)

    def _keep(self, message: IntervalCredits, offset: int) -> None:
        credits = {
            (credit.facility, CREDIT_CHARGE_OF[credit.product]): credit if _is_worth_showing(credit) else None
            for credit in message.credits
        }
        revisions = self._hours.setdefault((message.date, message.hour), [])
        if revisions:
            revisions[-1].midway = revisions[-1].offset + 1 == offset and revisions[-1].interval < message.interval
        revisions.append(_Interval(message.interval, offset, credits))

    def behind(self, lines: Iterable[LedgerLine]) -> list[SupportingRow]:
        """The intervals that were constrained or administered, for each of the lines that is a credit."""
        return [
            SupportingRow(line.date, line.hour, interval, credit)
            for line in lines
            if line.charge in CREDIT_CHARGES and line.hour and line.facility
            for interval, credit in sorted(self._giving(line, line.hour, line.facility).items())
            if credit
        ]

    def _giving(self, line: LedgerLine, hour: int, facility: str) -> dict[int, FacilityCredit | None]:
        """The latest version of the line's twelve intervals that adds up to its amount."""
        key, cents = (facility, line.charge), to_cents(line.amount)
        known: dict[int, FacilityCredit | None] = {}
        found: dict[bool, dict[int, FacilityCredit | None]] = {}
        for revision in self._hours.get((line.date, hour), ()):
            if key in revision.credits:
                known[revision.interval] = revision.credits[key]
            else:
                known.pop(revision.interval, None)
            if len(known) == INTERVALS_PER_HOUR and _cents(known.values()) == cents:
                found[revision.midway] = dict(known)
        # On Kafka a commit marker parts two corrections. A replay has none, so there one may look midway.
        return found.get(False) or found.get(True, {})


def _is_worth_showing(credit: FacilityCredit) -> bool:
    return credit.outcome != "unconstrained" or credit.method != "market"


def _cents(credits: Iterable[FacilityCredit | None]) -> int:
    return rounded_cents(to_rate(sum((credit.rate for credit in credits if credit), Decimal())))
