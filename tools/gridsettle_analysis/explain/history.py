"""Which version of its support each revision of a figure rests on, and what changed between two of them.

A figure and its support are published apart, so they are matched by the amount that the support gives. Figures that
do not give a revision's amount are never shown for it.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from gridsettle.documents.explanation import Section, section, table
from gridsettle.errors import CannotRun
from gridsettle.messages.published import Published, Revisable
from gridsettle.queries.results import standing
from gridsettle_analysis.explain.figures import number
from gridsettle_analysis.explain.workings import Inputs, Workings, changes_between

_MOST_STEPS_TOLD = 5


class Version(NamedTuple):
    revision: int
    status: str
    amount: Decimal | None


class History:
    """A subclass says where a version's inputs come from."""

    def __init__(self, versions: Iterable[Version], revision: int | None) -> None:
        self.versions = sorted({version.revision: version for version in versions}.values())
        if not self.versions:
            raise CannotRun("There is nothing to explain: no revision was given.")
        self.shown = self.versions[-1] if revision is None else self._numbered(revision)

    def inputs(self, version: Version) -> Inputs | None:
        raise NotImplementedError

    def sections(self, since: int | None, hour: int | None = None) -> list[Section]:
        """All revisions, then what changed since the one named, or else in each of the latest steps."""
        told = [v for v in self.versions if v.revision < self.shown.revision and v.status != "withdrawn"]
        told += [self.shown] if self.shown.status != "withdrawn" or self.inputs(self.shown) else []
        steps = list(pairwise(told))[-_MOST_STEPS_TOLD:] if since is None else [(self._numbered(since), self.shown)]
        if len(self.versions) == 1:
            return []
        rows = [(version.revision, version.status, number(version.amount)) for version in self.versions]
        listed = section("Revisions", table("history", "", (">revision", "status", ">amount"), rows))
        return [listed, *(self._step(before, after, hour) for before, after in steps)]

    def _numbered(self, revision: int) -> Version:
        found = next((version for version in self.versions if version.revision == revision), None)
        if found is None:
            first, last = self.versions[0].revision, self.versions[-1].revision
            known = f"Its revisions are {first} to {last}" if first < last else f"It has only revision {last}"
            raise CannotRun(f"There is no revision {revision}. {known}.")
        return found

    def _step(self, before: Version, after: Version, hour: int | None) -> Section:
        title = f"What changed from revision {before.revision} to {after.revision}"
        moved = ""
        if before.amount is not None and after.amount is not None and before.amount != after.amount:
            moved = f"It went from {before.amount} to {after.amount}, by {after.amount - before.amount:+}."
        status = f"It was {before.status}, and became {after.status}." if before.status != after.status else ""
        old, new = self.inputs(before), self.inputs(after)
        if old is None or new is None:
            return section(title, moved, status, "One of the two has no supporting data to compare.")
        rows = [(c.what, c.where, c.before.told, c.after.told) for c in changes_between(old, new, hour)]
        changes = table("changes", "", ("input", "where", "before", "after"), rows)
        return section(title, moved, status, changes, "No input changed its value." if not rows else "")


class MatchedHistory(History):
    def __init__(
        self, versions: Iterable[Version], revision: int | None, workings: Workings, support: Iterable[Published]
    ) -> None:
        super().__init__(versions, revision)
        self._workings = workings
        self._messages = [m for m in support if isinstance(m, Revisable) and workings.rests_on(m)]
        self._ends = self._match(list(workings.amounts(self._messages)))

    def held(self, version: Version) -> list[Any] | None:
        end = self._ends.get(version.revision)
        return None if end is None else standing(self._messages[: end + 1])

    def inputs(self, version: Version) -> Inputs | None:
        held = self.held(version)
        is_lost = version.status == "withdrawn" and not self._workings.outlives_withdrawal
        return None if held is None or is_lost else self._workings.inputs(held)

    def _match(self, amounts: Sequence[Decimal | None]) -> dict[int, int]:
        """Where each revision's support ends. The latest revision takes the latest match, and others the first."""
        ends, start = {}, 0
        for version in self.versions:
            wanted = None if version.status == "withdrawn" else version.amount
            latest = version is self.versions[-1]
            places = range(len(amounts) - 1, -1, -1) if latest else range(start, len(amounts))
            end = next((place for place in places if amounts[place] == wanted), None)
            if end is not None:
                while end + 1 < len(amounts) and amounts[end + 1] == wanted and self._sent_together(end):
                    end += 1
                ends[version.revision] = start = end
        return ends

    def _sent_together(self, place: int) -> bool:
        """What is recomputed together is published in rising order."""
        this, following = self._messages[place : place + 2]
        return this.type == following.type and this.identity() < following.identity()
