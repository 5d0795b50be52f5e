"""Which subjects stand retracted, and at which revision.

They are kept apart from the facts, so that no rule can tell a retracted fact from one that never arrived.
"""

from gridsettle.market.numbering import HourNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import Content, FactRefusal, Held, Retracted, apply_revision
from gridsettle.runtime.store import Store, Table

NO_HOUR, NO_PARTICIPANT = HourNumber(0), ""

Scope = tuple[HourNumber, str]
"""A fact's hour and participant."""
Subject = tuple[str | int, ...]
"""What tells it from the other facts in its scope."""


class Retractions:
    def __init__(self, store: Store, of: str) -> None:
        self._revisions: Table[Scope, dict[Subject, int]] = store.table(f"retracted-{of}", dict[Subject, int])
        self._stored_hours = store.cell(f"hours-of-retracted-{of}", RangeSet[HourNumber], RangeSet[HourNumber])
        self.hours = self._stored_hours.get()
        """Those that have had a retraction. A fact about any other hour costs no read."""

    def revised(
        self, scope: Scope, subject: Subject, held: Held[Content] | None, revision: int, content: Content | None
    ) -> tuple[Held[Content] | None, FactRefusal | None]:
        """As `apply_revision`, but it gives None for a subject that stands retracted, and remembers that itself."""
        hour, _ = scope
        retracted = (self._revisions.get(scope) or {}).get(subject) if hour in self.hours else None
        standing, refusal = apply_revision(held if retracted is None else Retracted(retracted), revision, content)
        if isinstance(standing, Retracted):
            self._revisions.edit(scope, dict)[subject] = standing.revision
            self.hours.set(hour)
            self._stored_hours.put(self.hours)
            return None, refusal
        if retracted is not None:
            del self._revisions.edit(scope, dict)[subject]
        return standing, refusal
