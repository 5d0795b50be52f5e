"""The revisions of a ledger line, a claim or a price, with the supporting data that explains them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from heapq import merge
from typing import Any, NamedTuple, TypeVar

from gridsettle.market.charges import CLAIM_CHARGES, ENERGY_CHARGES, REBATE_CHARGES, RECOVERY_OF, UPLIFT_OF
from gridsettle.market.market_time import hour_number, hour_of
from gridsettle.market.numbering import from_to
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.disagreements import ADJUSTMENT, AdjustmentRecord
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.fields import Slot
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Revisable
from gridsettle.messages.shares import RebateSharing, Sharing
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.messages.suspension_review import MeasureRecord
from gridsettle.queries.matching import Match, indexed
from gridsettle.queries.memory import Need
from gridsettle.queries.results import LARGE, Results

_Value = TypeVar("_Value")
_LONGEST_CLAIM = dt.timedelta(days=366)
_OF_A_CLAIM = (ClaimAssessment, ClaimWorkings)
_OF_A_PRICE = (IntervalPrice, HourlyPrice)


class LineKey(NamedTuple):
    participant: str
    facility: str | None
    date: dt.date
    hour: int | None
    charge: str
    reference: str | None

    @classmethod
    def of(cls, line: LedgerLine) -> "LineKey":
        return cls(line.participant, line.facility, line.date, line.hour, line.charge, line.reference)

    def line(self) -> LedgerLine:
        return LedgerLine(**self._asdict())


class SupportedLine(NamedTuple):
    revisions: list[LedgerLine]
    support: list[Revisable]
    """Some of it names other participants. The line's explanation does not."""


def is_shared(charge: str) -> bool:
    """Whether such a line rests on other participants' facts too."""
    return charge not in UPLIFT_OF and charge not in RECOVERY_OF


def line_needs(keys: Collection[LineKey]) -> list[Need]:
    wanted, hours = set(keys), set(map(_hour_of, keys))
    needs = [Need(LedgerLine, _covering(keys), lambda line: LineKey.of(line) in wanted)]
    for model, some in _by_support(keys).items():
        if model in LARGE:
            needs.append(Need(model, _days_of(some), lambda message: _hour_of(message) in hours))
        elif model is ClaimAssessment:  # A claim's line has the date of its first interval.
            claimants = {key.participant for key in some}
            needs += [Need(each, Match(participant=_common(claimants))) for each in _OF_A_CLAIM]
            needs.append(_administered(_days_of(some, _LONGEST_CLAIM), claimants))
        else:
            needs.append(Need(model, Match(name=_common(key.reference for key in some))))
    return needs


def supported_lines(results: Results, keys: Collection[LineKey]) -> dict[LineKey, SupportedLine]:
    """Many lines take one reading of each type of message. A line that was never published has no revisions."""
    found = {key: SupportedLine([], []) for key in keys}
    for line in results.history(LedgerLine, _covering(keys)):
        if supported := found.get(LineKey.of(line)):
            supported.revisions.append(line)
    for model, some in _by_support(keys).items():
        if model in LARGE:
            of_hour = _of_their_hours(results, model, some)
        for key in some:
            found[key].support.extend(of_hour[_hour_of(key)] if model in LARGE else _of_reference(results, model, key))
    return found


def claim_needs(name: str, participant: str, assessments: Iterable[ClaimAssessment]) -> list[Need]:
    """Its assessments, where they are known already, say which days' intervals are needed."""
    days = [end.date for end in _ends_of(assessments)]
    match = Match(participant=participant, first=min(days, default=None), last=max(days, default=None))
    return [*(Need(model, Match(name=name)) for model in _OF_A_CLAIM), _administered(match, {participant})]


def claim_support(results: Results, name: str, participant: str, since: dt.date = dt.date.min) -> list[Revisable]:
    """Its assessments and workings, and then the intervals of all the hours that it has covered."""
    support = _in_order(results, _OF_A_CLAIM, Match(name=name, participant=participant))
    if hours := [hour_of(end.number) for end in _ends_of(support)]:
        intervals = results.large_revisions(IntervalCredits, participant, from_to(min(hours), max(hours)))
        support += [each for each, _, _ in intervals if _is_administered(each) and each.date >= since]
    return support


def price_needs(day: dt.date, hour: int) -> list[Need]:
    prices = (Need(model, Match(first=day, last=day, hour=hour)) for model in _OF_A_PRICE)
    return [*prices, Need(EventRecord), Need(SuspensionRecord)]


def price_support(results: Results, day: dt.date, hour: int) -> list[Revisable]:
    """Every revision of the hour's prices, and the events and suspensions that they may name."""
    prices = _in_order(results, _OF_A_PRICE, Match(first=day, last=day, hour=hour))
    return [*prices, *results.find(EventRecord), *results.find(SuspensionRecord)]


def _ends_of(messages: Iterable[Revisable]) -> list[Slot]:
    return [end for each in messages if isinstance(each, ClaimAssessment) for end in (each.first, each.last) if end]


def _rests_on(charge: str) -> type[Revisable]:
    if charge in ENERGY_CHARGES:
        return EnergyHour
    if charge in UPLIFT_OF:
        return IntervalCredits
    if charge == ADJUSTMENT:
        return AdjustmentRecord
    if charge in RECOVERY_OF:
        return ClaimAssessment if charge in CLAIM_CHARGES else MeasureRecord
    return RebateSharing if charge in REBATE_CHARGES else Sharing


def _by_support(keys: Iterable[LineKey]) -> dict[type[Revisable], list[LineKey]]:
    groups = defaultdict(list)
    for key in keys:
        groups[_rests_on(key.charge)].append(key)
    return groups


def _of_reference(results: Results, model: type[Revisable], key: LineKey) -> Sequence[Revisable]:
    if model is ClaimAssessment:
        return claim_support(results, key.reference or "", key.participant, since=key.date)
    found = results.history(model, Match(name=key.reference or "", tags=[key.charge] if model is Sharing else ()))
    # A measure whose command was set aside leaves its name free for another participant's. A withdrawal names nobody.
    return [each for each in found if indexed(each, "participant") in (None, key.participant)]


def _of_their_hours(results: Results, model: type[Revisable], keys: list[LineKey]) -> dict[object, list[Revisable]]:
    found: dict[object, list[Revisable]] = {_hour_of(key): [] for key in keys}
    hours = [hour_number(key.date, key.hour or 1) for key in keys]
    whose = _common(key.participant for key in keys)
    for message, _, _ in results.large_revisions(model, whose, from_to(min(hours), max(hours))):
        found.get(_hour_of(message), []).append(message)
    return found


def _hour_of(about: Any) -> tuple[str, dt.date, int | None]:
    return about.participant, about.date, about.hour


def _in_order(results: Results, models: Iterable[type[Revisable]], match: Match) -> list[Revisable]:
    """The revisions of types that share a partition, as they were published."""
    return [each.message for each in merge(*(results.revisions(m, match) for m in models), key=lambda r: r.offset)]


def _covering(keys: Collection[LineKey]) -> Match:
    return Match(name=next(iter(keys)).line().line) if len(keys) == 1 else _days_of(keys)


def _days_of(keys: Collection[LineKey], beyond: dt.timedelta = dt.timedelta()) -> Match:
    days = [key.date for key in keys]
    return Match(participant=_common(key.participant for key in keys), first=min(days), last=max(days) + beyond)


def _common(values: Iterable[_Value]) -> _Value | None:
    first, *others = set(values)
    return None if others else first


def _administered(match: Match, participants: Collection[str]) -> Need:
    return Need(IntervalCredits, match, lambda each: each.participant in participants and _is_administered(each))


def _is_administered(interval: IntervalCredits) -> bool:
    """Only such an interval can count in a claim."""
    return any(credit.method != "market" for credit in interval.credits)
