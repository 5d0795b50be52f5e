"""The supporting data behind congestion credits (Ch. 9, 3.5.5) and energy, as of some of the ledger's offsets.

Each record of it says how many revisions its hour's lines had before it. So the revisions below the offsets say which
records count, and no later one ever does. Earlier releases' records do not say, and all count: of those, each line is
shown with the latest that gives its amount.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from decimal import Decimal

from gridsettle.documents.statement import SupportingRow
from gridsettle.market.charges import CREDIT_CHARGE_OF, CREDIT_CHARGES, ENERGY_CHARGES
from gridsettle.market.exact import rounded_cents, to_rate
from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.cmsc import FacilityCredit, IntervalCredits
from gridsettle.messages.energy import EnergyHour, EnergyLine
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Revisable
from gridsettle.queries.results import Results, Revision

SUPPORT = (IntervalCredits, EnergyHour)
SUPPORT_OF: dict[str, type[IntervalCredits | EnergyHour]] = {
    **dict.fromkeys(CREDIT_CHARGES, IntervalCredits),
    **dict.fromkeys(ENERGY_CHARGES, EnergyHour),
}


@dataclass
class _Interval:
    interval: int
    offset: int
    credits: dict[tuple[str, str], FacilityCredit | None]
    """By facility and charge. None stands for an ordinary interval: unconstrained, and at the market's price."""
    midway: bool = False
    """The next record revises a later interval of the same hour, so it is taken for part of the same correction."""


class SupportingData:
    def __init__(self, lines: Iterable[LedgerLine] | None, *, ordinary_too: bool = False) -> None:
        """`lines` are the revisions below the offsets, withdrawals too. With None, all that is read counts."""
        self._hours: dict[tuple[dt.date, int], list[_Interval]] = {}
        self._energy: dict[tuple[dt.date, int | None], list[EnergyHour]] = {}
        self._revisions = None if lines is None else _revisions_by_hour(lines)
        self._ordinary_too = ordinary_too

    def read(self, revisions: Iterable[Revision[Revisable]]) -> None:
        for message, _, offset in revisions:
            if isinstance(message, EnergyHour) and self._counts(message):
                self._energy.setdefault((message.date, message.hour), []).append(message)
            elif isinstance(message, IntervalCredits) and self._counts(message):
                self._keep(message, offset)

    def _counts(self, message: IntervalCredits | EnergyHour) -> bool:
        if self._revisions is None or message.ledger_revisions is None:
            return True
        return message.ledger_revisions < self._revisions[type(message), message.date, message.hour]

    def metered(self, line: LedgerLine) -> EnergyLine | None:
        hours = self._energy.get((line.date, line.hour), [])
        versions = (hour.line(line.facility, line.charge) for hour in reversed(hours))
        return next((version for version in versions if version and version.amount == line.amount), None)

    def _keep(self, message: IntervalCredits, offset: int) -> None:
        credits = {
            (each.facility, CREDIT_CHARGE_OF[each.product]): each if self._ordinary_too or _stands_out(each) else None
            for each in message.credits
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


def support_below(
    results: Results,
    participant: str,
    hours: Range[HourNumber],
    lines: Iterable[LedgerLine] | None,
    models: Collection[type] = SUPPORT,
) -> SupportingData:
    """What lies behind the participant's `lines`, which are as `SupportingData` takes them."""
    data = SupportingData(lines)
    for model in (each for each in SUPPORT if each in models):
        data.read(results.large_revisions(model, participant, hours))
    return data


def _revisions_by_hour(lines: Iterable[LedgerLine]) -> Counter[tuple[type, dt.date, int | None]]:
    latest: dict[tuple[str, dt.date, int | None, str | None], int] = {}
    for line in lines:
        key = line.charge, line.date, line.hour, line.facility
        latest[key] = max(line.revision, latest.get(key, 0))
    counts: Counter[tuple[type, dt.date, int | None]] = Counter()
    for (charge, day, hour, _), revision in latest.items():
        if model := SUPPORT_OF.get(charge):
            counts[model, day, hour] += revision
    return counts


def _stands_out(credit: FacilityCredit) -> bool:
    return credit.outcome != "unconstrained" or credit.method != "market"


def _cents(credits: Iterable[FacilityCredit | None]) -> int:
    return rounded_cents(to_rate(sum((credit.rate for credit in credits if credit), Decimal())))
