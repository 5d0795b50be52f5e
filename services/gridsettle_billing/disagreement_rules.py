"""Whether a notice of disagreement was late, and what it asks of the operator (Ch. 9, 6.6, our reading)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.charges import RECOVERED_BY
from gridsettle.market.market_time import day_at
from gridsettle.messages.disagreements import ADJUSTMENT, CLAUSE, DisagreementRecord, FileDisagreement
from gridsettle.messages.internal.disagreements import WHOLE_DAY, Booking, LineHistories
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Duty
from gridsettle.rulebook.statement_deadlines import Deadline

Naming = DisagreementRecord | FileDisagreement
"""A notice names lines, whether or not it has been filed."""


class BookedLine(NamedTuple):
    line: LedgerLine
    """It says only which line this is."""
    bookings: Sequence[Booking]

    def cents_below(self, offset: int) -> int:
        return next((each.cents for each in reversed(self.bookings) if each.offset < offset), 0)


@dataclass(slots=True)
class Answer:
    """An adjustment that answers a notice."""

    period: str
    seen_below: int
    """When it was posted, or the notice was last decided after that, the lines were those below this offset."""
    stands: bool = True


def named_lines(notice: Naming, of_its_day: Iterable[LineHistories]) -> list[BookedLine]:
    return [
        BookedLine(_line(notice, each.facility, None if hour == WHOLE_DAY else hour, each.reference), bookings)
        for each in of_its_day
        if notice.facility in (None, each.facility)
        for hour, bookings in each.hours.items()
        if notice.hour in (None, hour)
    ]


def lacking_line(notice: Naming) -> BookedLine:
    return BookedLine(_line(notice, notice.facility, notice.hour, None), ())


def _line(notice: Naming, facility: str | None, hour: int | None, reference: str | None) -> LedgerLine:
    who, day, charge = notice.participant, notice.date, notice.charge
    return LedgerLine(participant=who, facility=facility, date=day, hour=hour, charge=charge, reference=reference)


def overlap(one: Naming, other: Naming) -> bool:
    """Whether two notices about one participant's charge on one day can name the same line."""
    pairs = (one.facility, other.facility), (one.hour, other.hour)
    return all(None in pair or pair[0] == pair[1] for pair in pairs)


def end_of(lines: Iterable[BookedLine]) -> int:
    """The offset after the last revision of any of these lines."""
    return max((booking.offset + 1 for each in lines for booking in each.bookings), default=0)


def note_lateness(notice: DisagreementRecord, deadlines: Sequence[Deadline]) -> None:
    """A notice that is in time for one of its lines is not late."""
    notice.disagree_by = max(each.disagree_by for each in deadlines)
    notice.awaits_summary = any(each.awaits_summary for each in deadlines)
    notice.late_lines = sum(each.is_missed_on(day_at(notice.filed_at)) for each in deadlines)
    notice.late = notice.late_lines == len(deadlines)


def without_own(lines: Sequence[BookedLine], answers: dict[str, Answer]) -> list[BookedLine]:
    """A notice may be about an adjustment that is lacking. The lines of those that answer it are no news."""
    return [each for each in lines if not (each.line.charge == ADJUSTMENT and each.line.reference in answers)]


def to_look_at_again(lines: Sequence[BookedLine], answers: dict[str, Answer]) -> tuple[str, ...]:
    """The adjustments since which a line has changed."""
    others = without_own(lines, answers)
    return tuple(
        name
        for name, answer in sorted(answers.items())
        if answer.stands and any(_has_changed(each, answer) for each in others)
    )


def _has_changed(booked: BookedLine, answer: Answer) -> bool:
    line, seen, now = booked.line, booked.cents_below(answer.seen_below), booked.bookings[-1].cents
    if line.charge == RECOVERED_BY[ADJUSTMENT] and period_name(period_of(line.date)) == answer.period:
        # The close of the adjustment's own month makes this line, with the adjustment's share in it.
        return now not in (0, seen or booked.bookings[0].cents)
    return now != seen


def duties(notice: DisagreementRecord) -> Iterator[Duty]:
    """The rules set no day by which either must be done."""
    name = notice.disagreement
    about = f"the disagreement {name} of {notice.participant}"
    if notice.stage == "open":
        message = f"Uphold or reject {about}, filed on {day_at(notice.filed_at)}."
        yield Duty(kind="disagreement_review", subject=name, rule=CLAUSE, message=message)
    decide = "restore the disagreement and decide it" if notice.stage == "withdrawn" else "decide the disagreement anew"
    for adjustment in notice.look_again:
        message = (
            f"Look again at the adjustment {adjustment}. A line that {about} names has changed since it was posted, "
            f"so the same amount may be settled twice. Undo the adjustment, or, if it should stay, {decide}."
        )
        yield Duty(kind="adjustment_review", subject=name, reference=adjustment, rule=CLAUSE, message=message)
