"""Why one participant's lines differ between two summaries, as far as the records show."""

from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any, NamedTuple

from gridsettle.documents.statement_changes import Cause
from gridsettle.market.charges import CLAIM_CHARGES, REBATE_CHARGES, RECOVERED_BY, SHARED_CHARGES, UPLIFTS
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results
from gridsettle.queries.statement_support import SUPPORT, SUPPORT_OF, SupportingData

_Inputs = dict[Cause, Callable[[Any], object]]
_OF_A_CREDIT: _Inputs = {
    "meter": attrgetter("meter_mw"),
    "dispatch": attrgetter("dispatch_mw", "reason"),
    "schedule": attrgetter("schedule_mw"),
    "price": attrgetter("price"),
    "pricing": attrgetter("method", "schedule_copied_from"),
    "registration": attrgetter("kind", "zone"),
}


class Cut(NamedTuple):
    summary: PeriodSummary
    lines: list[LedgerLine]
    """The participant's revisions that it covers, in the order published."""


class Revised(NamedTuple):
    """One line at two summaries."""

    before: LedgerLine | None
    after: LedgerLine
    was: Decimal
    now: Decimal
    """What the statement has of it. That is zero for an award that another period pays."""


class Causes:
    def __init__(self, results: Results, origins: LineOrigins, before: Cut, after: Cut) -> None:
        self._results, self._origins, self._before, self._after = results, origins, before, after

    def of(self, revised: Sequence[Revised], support: Collection[type]) -> Iterator[tuple[Cause, ...]]:
        """For each line, given in order of date. An hour's own has none unless its type of `support` is to be read."""
        by_day = [
            {day: list(lines) for day, lines in groupby(sorted(cut.lines, key=_date), _date)}
            for cut in (self._before, self._after)
        ]
        for day, group in groupby(revised, lambda each: each.after.date):
            of_the_day = list(group)
            old, new = (SupportingData(lines.get(day, []), ordinary_too=True) for lines in by_day)
            self._read(of_the_day, support, old, new)
            for each in of_the_day:
                model = SUPPORT_OF.get(each.after.charge)
                yield () if model and model not in support else tuple(self._of_line(each, old, new))

    def remarks(self) -> list[str]:
        before, after = self._before.summary, self._after.summary
        happened = {
            "A rulebook was adopted in between.": before.dated and before.adoption_hash != after.adoption_hash,
            "The period's close was undone, and it was closed again.": before.closed_at != after.closed_at,
            "The period became complete.": after.complete and not before.complete,
            "The period is no longer complete.": before.complete and not after.complete,
        }
        return [remark for remark, holds in happened.items() if holds]

    def _read(self, of_a_day: list[Revised], support: Collection[type], *into: SupportingData) -> None:
        """A day at a time, since ordinary intervals are kept too."""
        line, charges = of_a_day[0].after, {_explained_by(each.after).charge for each in of_a_day}
        hours = Match(first=line.date, last=line.date).all_hours
        for model in SUPPORT:
            if model in support and model in map(SUPPORT_OF.get, charges):
                records = list(self._results.large_revisions(model, line.participant, hours))
                for data in into:
                    data.read(records)

    def _of_line(self, revised: Revised, old: SupportingData, new: SupportingData) -> list[Cause]:
        charge = revised.after.charge
        if charge in SUPPORT_OF:
            return _of_an_hour(revised.before, revised.after, old, new)
        if charge == "cmsc_clawback":
            return self._of_a_clawback(revised.after, old, new)
        if (charge in self._before.summary.left_out) != (charge in self._after.summary.left_out):
            return ["whole_market"]
        if charge in SHARED_CHARGES:
            if _shared_by(charge, self._before.summary) != _shared_by(charge, self._after.summary):
                return ["amounts_shared"]
            return ["hours_shared" if charge in UPLIFTS else "withdrawals"]
        if charge in REBATE_CHARGES:
            return ["rebate"]
        if revised.now != revised.after.amount:
            return ["billed_elsewhere"]
        if charge in CLAIM_CHARGES:
            return _of_an_award(revised, self._origins.assessments_of(revised.after))
        if charge == "adjustment":
            return ["adjustment_settled" if revised.now else "adjustment_withdrawn"]
        return ["measure_decided"]

    def _of_a_clawback(self, line: LedgerLine, old: SupportingData, new: SupportingData) -> list[Cause]:
        before, after = self._before.summary, self._after.summary
        if before.dated and bool(before.next_closed_on) != bool(after.next_closed_on):
            return ["next_closed" if after.next_closed_on else "next_reopened"]
        credit = _explained_by(line).identity()
        was, now = (
            next((each for each in reversed(cut.lines) if each.identity() == credit), None)
            for cut in (self._before, self._after)
        )
        found = _of_an_hour(was, now, old, new) if now and now != was else []
        return [cause for cause in found if cause != "restated"]


_date = attrgetter("date")


def _explained_by(line: LedgerLine) -> LedgerLine:
    """A clawback has the supporting data of the credit that it corrects."""
    return line.model_copy(update={"charge": "cmsc_energy"}) if line.charge == "cmsc_clawback" else line


def _of_an_hour(before: LedgerLine | None, after: LedgerLine, old: SupportingData, new: SupportingData) -> list[Cause]:
    if after.status == "withdrawn":
        return ["unsettled"]
    if before is None or before.status == "withdrawn":
        return ["settled"]
    found = list(dict.fromkeys([*_of_credits(before, after, old, new), *_of_energy(before, after, old, new)]))
    return found or (["restated"] if before.amount == after.amount else [])


def _of_credits(before: LedgerLine, after: LedgerLine, old: SupportingData, new: SupportingData) -> Iterator[Cause]:
    pairs = [(a.credit, b.credit) for a, b in zip(old.behind([before]), new.behind([after]), strict=False)]
    yield from (cause for cause, read in _OF_A_CREDIT.items() if any(read(a) != read(b) for a, b in pairs))
    # The offer and the floor are recorded only where a credit needed them.
    credited = [(a, b) for a, b in pairs if a.pairs and b.pairs]
    if any(a.pairs != b.pairs for a, b in credited):
        yield "offer"
    elif any(
        (a.floor, a.clawback_rate is None) != (b.floor, b.clawback_rate is None) and a.price == b.price
        for a, b in credited
    ):
        yield "floor"


def _of_energy(before: LedgerLine, after: LedgerLine, old: SupportingData, new: SupportingData) -> Iterator[Cause]:
    if not ((was := old.metered(before)) and (now := new.metered(after))):
        return
    for a, b in zip(was.intervals, now.intervals, strict=True):
        if a.mw != b.mw:  # Reserve that an unchanged reading leaves out is the dispatch's.
            yield "dispatch" if was.product != "energy" and a.meter_revision == b.meter_revision else "meter"
        if None not in (a.price, b.price) and a.price != b.price:
            yield "price"
        if a.method != b.method:
            yield "pricing"
    if (was.kind, was.zone) != (now.kind, now.zone):
        yield "registration"


def _shared_by(charge: str, summary: PeriodSummary) -> Decimal:
    return sum((total.amount for total in summary.totals if RECOVERED_BY.get(total.charge) == charge), Decimal())


def _of_an_award(revised: Revised, assessments: Sequence[ClaimAssessment]) -> list[Cause]:
    """Each revision of the line was published with the next assessment that changed what the claim pays."""
    steps = [(a, b) for a, b in pairwise([None, *assessments]) if b and _paid(a) != _paid(b)]
    between = steps[revised.before.revision if revised.before else 0 : revised.after.revision]
    if not between or (_paid(between[-1][1]) or 0) != revised.after.amount:
        return []
    return list(dict.fromkeys(_of_a_step(a, b) for a, b in between))


def _paid(claim: ClaimAssessment | None) -> Decimal | None:
    return claim.amount if claim and claim.status == "approved" else None


def _of_a_step(before: ClaimAssessment | None, after: ClaimAssessment) -> Cause:
    known = {act.command for act in before.history} if before else set()
    decisions = [
        act.action for act in after.history if act.command not in known and act.action in ("approved", "rejected")
    ]
    if not decisions:
        return "claim_reassessed"
    return "claim_approved" if decisions[-1] == "approved" else "claim_rejected"
