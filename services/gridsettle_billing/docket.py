"""The notices of disagreement, beside the amounts that the ledger's lines have had."""

from dataclasses import dataclass, field

from gridsettle.market.numbering import HourNumber
from gridsettle.messages.disagreements import DisagreementRecord
from gridsettle.messages.internal.disagreements import LineHistories
from gridsettle.runtime.store import Store, Table
from gridsettle_billing.disagreement_rules import Answer, BookedLine, Naming, named_lines, overlap, to_look_at_again
from gridsettle_billing.ledger_history import day_key
from gridsettle_billing.line_deadlines import Acts

_DayKey = tuple[HourNumber, str, str]


@dataclass(slots=True)
class Day:
    """One participant's lines of one charge on one day, and the notices that name any of them."""

    lines: dict[str, LineHistories] = field(default_factory=dict)
    notices: set[str] = field(default_factory=set)


@dataclass(slots=True)
class Case:
    record_json: str | None = None
    ledger_offset: int = 0
    decided_by: str | None = None
    """The id of the latest decision."""
    answers: dict[str, Answer] = field(default_factory=dict)

    def notice(self) -> DisagreementRecord | None:
        return DisagreementRecord.model_validate_json(self.record_json) if self.record_json else None


class Docket:
    def __init__(self, store: Store) -> None:
        self._days: Table[_DayKey, Day] = store.table("days", Day)
        self.cases: Table[str, Case] = store.table("cases", Case)
        self.acts = Acts(store)

    def day_of(self, about: Naming) -> Day:
        return self._days.get(_key(about)) or Day()

    def edit_day_of(self, about: Naming | LineHistories) -> Day:
        return self._days.edit(_key(about), Day)

    def lines_of(self, notice: Naming) -> list[BookedLine]:
        return named_lines(notice, self.day_of(notice).lines.values())

    def overlapping(self, notice: Naming) -> list[str]:
        """The notices that name any of the same lines, unless they were withdrawn."""
        others = ((self.cases.get(name) or Case()).notice() for name in sorted(self.day_of(notice).notices))
        return [each.disagreement for each in others if each and each.stage != "withdrawn" and overlap(each, notice)]

    def to_look_at_again(self) -> list[str]:
        """Of all notices, so it is for rare work."""
        answered = (case for case in map(self.cases.get, self.cases.keys()) if case and case.answers)
        noticed = ((notice, case.answers) for case in answered if (notice := case.notice()))
        return [name for notice, answers in noticed for name in to_look_at_again(self.lines_of(notice), answers)]


def _key(about: Naming | LineHistories) -> _DayKey:
    return day_key(about.date), about.participant, about.charge
