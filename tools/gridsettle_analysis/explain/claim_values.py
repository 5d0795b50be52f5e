"""A claim's counted intervals: each one's value written out, and the revisions of the facts behind it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from gridsettle.curves import is_bid
from gridsettle.messages.claim_results import ClaimKind, CurveUsed, IntervalFigures
from gridsettle.messages.cmsc import FacilityCredit, IntervalCredits
from gridsettle.vocabulary import FacilityKind
from gridsettle_analysis.explain.figures import Pairs, margins, mw, number, steps_below, term
from gridsettle_analysis.explain.workings import Value

_FACTS = {
    "price": ("price", "prices"),
    "market schedule": ("schedule_mw", "schedule"),
    "dispatch": ("dispatch_mw", "dispatch"),
    "meter reading": ("meter_mw", "meter"),
}
FACT_NAMES = tuple(_FACTS)


class FactsBehind:
    """An assessment gives values. Their revisions are in the same intervals' credits."""

    def __init__(self, facility: str | None, credits: Iterable[IntervalCredits]) -> None:
        self._versions: defaultdict[tuple[object, ...], list[FacilityCredit]] = defaultdict(list)
        for message in credits:
            for credit in message.credits:
                if credit.facility == facility:
                    self._versions[message.date, message.hour, message.interval, credit.product].append(credit)

    def kind(self, day: dt.date, figures: IntervalFigures) -> FacilityKind | None:
        versions = self._of(day, figures)
        return versions[-1].kind if versions else None

    def values(self, day: dt.date, figures: IntervalFigures, latest: bool) -> dict[str, Value]:
        """Where several revisions of a fact gave the value that an earlier assessment used, all are named."""
        found = {}
        for name, (field, fact) in _FACTS.items():
            value = getattr(figures, field)
            giving = [getattr(c.revisions, fact) for c in self._of(day, figures) if getattr(c, field) == value]
            revisions = dict.fromkeys(str(n) for n in (giving[-1:] if latest else giving) if n is not None)
            text = number(value) if field == "price" else mw(value)
            found[name] = Value(text, " or ".join(revisions) if text else "")
        return found

    def _of(self, day: dt.date, figures: IntervalFigures) -> list[FacilityCredit]:
        return self._versions.get((day, figures.hour, figures.interval, figures.product), [])


def written_value(
    claim: ClaimKind | None, kind: FacilityKind | None, figures: IntervalFigures, curves: Sequence[CurveUsed]
) -> str:
    price, meter, value = figures.price or 0, figures.meter_mw or 0, figures.value_per_hour
    if value is None:
        return "data is missing"
    if claim == "negative_cmsc":
        return f"-{term(figures.cmsc_per_hour or 0)}"
    if claim == "generator_cost":
        return f"{number(price)} x {mw(meter)}" if value == price * meter else "bought, not sold"
    pairs = curve_used(figures, curves)
    steps = steps_below(meter, pairs)
    if claim == "price_shortfall":
        bid = is_bid(kind, figures.product) if kind else margins(price, steps, step_first=True)[1] != Fraction(value)
        return margins(price, steps, step_first=not bid)[0]
    if figures.bid_at_dispatch is None:
        return "not dispatched, or nothing bid"
    if figures.bid_at_dispatch >= price:
        return "the bid at D is not below P"
    return margins(price, [step for step in steps if step[0] < Fraction(price)], step_first=False)[0]


def curve_used(figures: IntervalFigures, curves: Sequence[CurveUsed]) -> Pairs:
    """The hour's own, or the mean of past bids, MW by MW, each continued at its last price (Ch. 7, 8.4A.9A)."""
    of_hour = [used for used in curves if used.for_hour == figures.hour]
    if not figures.historical_bid:
        return next((used.pairs for used in of_hour if used.role == "own"), [])
    past = [used.pairs for used in of_hour if used.role in ("history", "evidence")]
    ends = sorted({up_to for pairs in past for _, up_to in pairs})
    prices = [[next((p for p, up_to in pairs if up_to >= end), pairs[-1][0]) for pairs in past] for end in ends]
    return [(Fraction(sum(each)) / len(past), end) for each, end in zip(prices, ends, strict=True)]
