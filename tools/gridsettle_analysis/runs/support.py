"""Gathers the revisions and supporting data of some ledger lines, and keeps nothing else."""

import datetime as dt
from collections.abc import Collection, Iterator
from typing import Any

from gridsettle import topics
from gridsettle.documents.selection import Selection
from gridsettle.market.charges import CREDIT_CHARGES, ENERGY_CHARGES, REBATE_CHARGES, RECOVERY_OF, UPLIFT_OF
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Pending, Published
from gridsettle.messages.shares import RebateSharing, Sharing
from gridsettle.messages.suspension_review import MeasureRecord
from gridsettle.topics import Topic
from gridsettle_analysis.runs.result_source import LineKey, Outcome, ResultSource

_Shelf = tuple[object, ...]
_LONGEST_CLAIM = dt.timedelta(days=366)


def is_shared(charge: str) -> bool:
    """Whether such a line rests on other participants' facts too."""
    return charge not in UPLIFT_OF and charge not in RECOVERY_OF


class Support:
    def __init__(self, subject: ResultSource, keys: Collection[LineKey], pending: Outcome | None = None) -> None:
        self._pending = pending
        self.revisions: dict[LineKey, list[LedgerLine]] = {key: [] for key in keys}
        self._shelves: dict[_Shelf, list[Published]] = {shelf: [] for key in keys for _, shelf in _needs(key)}
        own, shared = [key for key in keys if not is_shared(key.charge)], [key for key in keys if is_shared(key.charge)]
        # Each interval's credits are costly to build, so a replay builds only those of the participants concerned.
        passes = [(own, {key.participant for key in own}), (shared, None)] if subject.run else [([*keys], None)]
        for some, participants in passes:
            if some:
                self._wanted = set(some)
                listen_to = {topics.LINES, *(topic for key in some for topic, _ in _needs(key))}
                listen_to |= {topics.PENDING} if pending and some is not shared else set()
                subject.listen(listen_to, self._receive, participants, _selection_for(some))

    def of(self, key: LineKey) -> list[Published]:
        return [message for _, shelf in _needs(key) for message in self._shelves[shelf]]

    def _receive(self, message: Any) -> None:
        if self._pending and isinstance(message, Pending | str):
            self._pending.receive(message)
        if isinstance(message, LedgerLine) and (key := LineKey.of(message)) in self._wanted:
            self.revisions[key].append(message)
        for shelf in _shelves_for(message):
            if shelf in self._shelves:
                self._shelves[shelf].append(message)


def _selection_for(keys: Collection[LineKey]) -> Selection:
    participants = {key.participant for key in keys}
    # A claim's line has the date of its first interval.
    last = max(key.date + (_LONGEST_CLAIM if key.charge in RECOVERY_OF else dt.timedelta()) for key in keys)
    return Selection(participants.pop() if len(participants) == 1 else None, min(key.date for key in keys), last)


def _needs(key: LineKey) -> list[tuple[Topic, _Shelf]]:
    if key.charge in (*CREDIT_CHARGES, "cmsc_clawback"):
        return [(topics.INTERVALS, ("hour", key.participant, key.date, key.hour))]
    if key.charge in ENERGY_CHARGES:
        return [(topics.ENERGY, ("energy", key.participant, key.date, key.hour))]
    if key.charge == "corrective_measure":
        return [(topics.ADMINISTRATION, ("measure", key.reference))]
    if key.charge in RECOVERY_OF:
        return [(topics.CLAIMS, ("claim", key.reference)), (topics.INTERVALS, ("administered", key.participant))]
    if key.charge in REBATE_CHARGES:
        return [(topics.SHARES, ("rebate", key.reference))]
    return [(topics.SHARES, (key.charge, key.reference))]


def _shelves_for(message: object) -> Iterator[_Shelf]:
    match message:
        case IntervalCredits():
            yield "hour", message.participant, message.date, message.hour
            if is_administered(message):
                yield "administered", message.participant
        case EnergyHour():
            yield "energy", message.participant, message.date, message.hour
        case ClaimAssessment() | ClaimWorkings():
            yield "claim", message.claim
        case MeasureRecord():
            yield "measure", message.measure
        case RebateSharing():
            yield "rebate", message.rebate
        case Sharing():
            yield message.charge, message.period


def is_administered(message: IntervalCredits) -> bool:
    """Only such an interval can count in a claim."""
    return any(credit.method != "market" for credit in message.credits)
