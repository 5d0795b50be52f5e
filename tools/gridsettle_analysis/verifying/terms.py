"""What the ledger does not say: who has a facility, which periods are closed, and in which one an award is billed.

These are taken from the input of the step that cuts invoices, which also shows how they stood at each cut.
"""

from dataclasses import dataclass, field

from gridsettle import topics
from gridsettle.live.reading import Reader, places_of
from gridsettle.messages.internal.billing import PeriodExpected
from gridsettle.messages.internal.invoicing import CutDue, CutOrdered, LedgerCounted, LedgerTotal, ParticipantKnown
from gridsettle.messages.invoices import InvoiceRun

_ALWAYS_INVOICED = "market-operator"


@dataclass
class Terms:
    offsets: dict[int, int] = field(default_factory=dict)
    """How far billing had added up each partition of the ledger."""
    invoiceable: set[str] = field(default_factory=lambda: {_ALWAYS_INVOICED})
    awards: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """For each closed period, the charge and reference of each award that is billed in it."""

    def copy(self) -> "Terms":
        return Terms(dict(self.offsets), set(self.invoiceable), dict(self.awards))


class TermsHistory:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        [self._place] = places_of(reader.settings, [topics.TO_INVOICING], 1)
        self._read_up_to = 0
        self.now = Terms()
        self._ordered: list[str] = []
        self._when_due: list[tuple[list[str], Terms]] = []
        """Each time that some periods were due to be cut."""
        self._checksums_held: dict[tuple[str, str, str], int] = {}
        self._checksums_told: dict[int, int] = {}

    @property
    def is_whole(self) -> bool:
        """False part of the way through a change: some totals are newer than `offsets`, or an award is moving."""
        awards = [award for own in self.now.awards.values() for award in own]
        is_level = sum(self._checksums_held.values()) == sum(self._checksums_told.values())
        return is_level and len(awards) == len(set(awards))

    def at_the_cut(self, run: InvoiceRun) -> list[Terms]:
        """There are several where it fell due again before the ledger moved."""
        return [terms for due, terms in self._when_due if run.period in due and terms.offsets == run.offsets]

    async def read_up_to(self, offset: int) -> None:
        async for records in self._reader.read({self._place: self._read_up_to}, {self._place: offset}):
            for delivered in self._reader.delivered(records):
                self._take(delivered.message)
        self._read_up_to = max(offset, self._read_up_to)

    def _take(self, message: object) -> None:
        now = self.now
        match message:
            case LedgerTotal():
                self._checksums_held[message.participant, message.charge, message.group] = message.checksum()
            case LedgerCounted():
                now.offsets[message.partition] = message.offset
                self._checksums_told[message.partition] = message.checksum
            case ParticipantKnown() if message.has_a_facility:
                now.invoiceable.add(message.participant)
            case ParticipantKnown() if message.participant != _ALWAYS_INVOICED:
                now.invoiceable.discard(message.participant)
            case PeriodExpected() if message.closed_at:
                now.awards[message.period] = message.awards()
            case PeriodExpected():
                now.awards.pop(message.period, None)
            case CutOrdered():
                self._ordered = [*(period for period in self._ordered if period != message.period), message.period]
            case CutDue() if message.period in self._ordered:  # What was ordered before it is due as well.
                self._when_due.append((self._ordered[: self._ordered.index(message.period) + 1], now.copy()))
