"""Choosing ledger lines by what the analyst knows of them."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from gridsettle import topics
from gridsettle.documents.selection import Selection
from gridsettle.errors import CannotRun
from gridsettle.messages.published import Pending
from gridsettle_analysis.explain import Explanation, explain_line
from gridsettle_analysis.runs.result_source import LineKey, Outcome, ResultSource
from gridsettle_analysis.runs.support import Support

_MOST_NAMED = 8


@dataclass(frozen=True)
class Wanted:
    line: str | None = None
    participant: str | None = None
    facility: str | None = None
    date: dt.date | None = None
    hour: int | None = None
    charge: str | None = None
    reference: str | None = None

    def matches(self, key: LineKey) -> bool:
        return self._agrees(key, LineKey._fields) and (self.line is None or key.line().line == self.line)

    def waits_on(self, pending: Pending) -> bool:
        asked = ("participant", "facility", "date", "hour")
        if pending.kind == "cmsc" and pending.facility is None:  # It stands for all those beyond the limit.
            pending = pending.model_copy(update={"facility": self.facility})
        return any(getattr(self, name) for name in asked) and self._agrees(pending, asked)

    def _agrees(self, found: object, names: tuple[str, ...]) -> bool:
        return all(getattr(self, name) in (None, getattr(found, name)) for name in names)


def find_lines(subject: ResultSource, wanted: Wanted) -> dict[LineKey, Decimal]:
    """Lines of 0.00 count only where no other matches. A folder's own files spare a replay where they have one."""
    outcome = subject.written()
    if not subject.run:
        outcome = Outcome()
        selection = Selection(wanted.participant, wanted.date, wanted.date, wanted.line)
        subject.listen([topics.LINES], outcome.receive, selection=selection)
    if outcome is None or not any(map(wanted.matches, outcome.amounts)):
        outcome = subject.settled({wanted.participant} if wanted.participant and wanted.facility else None)
    found = {key: amount for key, amount in outcome.amounts.items() if wanted.matches(key)}
    if not found:
        raise CannotRun("\n".join([_why_none(wanted, outcome), *subject.faults()]))
    return {key: amount for key, amount in found.items() if amount} or found


def explain_lines(
    subject: ResultSource, amounts: dict[LineKey, Decimal], revision: int | None, since: int | None
) -> list[Explanation]:
    support = Support(subject, amounts)
    for key, revisions in support.revisions.items():
        settled = revisions[-1].amount if revisions else None
        if subject.run and settled != amounts[key]:
            raise CannotRun(
                f"The results give {amounts[key]} for {key.line().line}, but their input now settles it at "
                f"{settled or 'nothing'}. They were edited, or written by another release: run `replay` again."
            )
    return [explain_line(support.revisions[key], support.of(key), revision=revision, since=since) for key in amounts]


def _why_none(wanted: Wanted, outcome: Outcome) -> str:
    said = ["No ledger line matches."]
    if waiting := [item for item in outcome.pending.values() if wanted.waits_on(item)]:
        said += [f"{item.item} is pending: it lacks {item.lacks}." for item in waiting[:_MOST_NAMED]]
    for name in () if waiting else ("participant", "facility", "charge", "reference"):
        known = sorted({getattr(key, name) for key in outcome.amounts} - {None})
        if known and getattr(wanted, name) not in (None, *known):
            more = " and more" if len(known) > _MOST_NAMED else ""
            said.append(
                f"No line has the {name} {getattr(wanted, name)!r}, only {', '.join(known[:_MOST_NAMED])}{more}."
            )
    return "\n".join(said)
