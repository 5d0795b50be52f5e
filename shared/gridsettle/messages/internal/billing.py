"""What billing is told by other services, and by its own steps."""

from dataclasses import dataclass
from typing import Literal


@dataclass(slots=True)
class Recoverable:
    """Compensation that a billing period must recover. It replaces the last one of the same charge and reference."""

    charge: str
    reference: str
    participant: str
    period: str
    """That of its first approval, as "2019-04"."""
    amount_cents: int
    """What its ledger line now pays: 0 when nothing."""
    pending: bool = False
    """It is approved, but data is missing."""
    type: Literal["compensation.recoverable"] = "compensation.recoverable"


SUMMARY_INPUTS: tuple[type, ...] = ()
