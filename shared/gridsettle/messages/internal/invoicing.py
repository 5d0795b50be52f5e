"""What the step that cuts invoices is told."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal
from zlib import crc32


@dataclass(slots=True)
class LedgerTotal:
    """One participant's published lines of one charge, added. It replaces the last one of the same `group`."""

    participant: str
    charge: str
    group: str
    """The period of their date. For a charge that is billed by its approval, it is their reference."""
    cents: int
    type: Literal["ledger.total"] = "ledger.total"

    def checksum(self) -> int:
        return crc32(f"{self.participant}\n{self.charge}\n{self.group}\n{self.cents}".encode()) if self.cents else 0


@dataclass(slots=True)
class LedgerCounted:
    """How far one partition of the ledger has been added up."""

    partition: int
    offset: int
    """The first that is not yet counted."""
    checksum: int
    """Those of all its totals, added. By it the reader knows that it holds exactly the totals below that offset."""
    type: Literal["ledger.counted"] = "ledger.counted"


@dataclass(slots=True)
class ParticipantKnown:
    participant: str
    has_a_facility: bool
    """On any date."""
    type: Literal["participant.known"] = "participant.known"


@dataclass(slots=True)
class RulebookInForce:
    hash: str
    type: Literal["rulebook.in_force"] = "rulebook.in_force"


@dataclass(slots=True)
class CutOrdered:
    period: str
    command: str
    dated: dt.datetime | None
    """None where the order is taken back, because a record behind it was set aside."""
    type: Literal["cut.ordered"] = "cut.ordered"


@dataclass(slots=True)
class CutDue:
    """All input from before this period's order has been settled. A repeat does nothing."""

    period: str
    type: Literal["cut.due"] = "cut.due"


INPUTS: tuple[type, ...] = (LedgerTotal, LedgerCounted, ParticipantKnown, RulebookInForce, CutOrdered, CutDue)
