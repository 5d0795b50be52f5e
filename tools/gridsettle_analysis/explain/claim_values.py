"""A claim's counted intervals: each one's value written out, and the revisions of the facts behind it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.market.curves import is_bid
from gridsettle.market.exact import to_curve, to_kw, to_rate
from gridsettle.market.market_time import hour_number
from gridsettle.market.money import to_cents
from gridsettle.market.vocabulary import FacilityKind
from gridsettle.messages.claim_results import ClaimKind, CurveUsed, IntervalFigures
from gridsettle.messages.cmsc import FacilityCredit, IntervalCredits
from gridsettle_analysis.explain.figures import Pairs, as_pairs, margins, mw, number, steps_below, term
from gridsettle_analysis.explain.workings import Inputs, Place, Value
from gridsettle_claims import rules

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
        self._named: dict[tuple[dt.date, bool], tuple[Sequence[IntervalFigures], Inputs]] = {}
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

    def named_inputs(self, day: dt.date, intervals: Sequence[IntervalFigures], latest: bool) -> Inputs:
        """Each day's are kept, since a claim may have 366 days, and most stay the same from revision to revision."""
        if not intervals:
            return {}
        key = day, latest
        if key not in self._named or self._named[key][0] != intervals:
            found = {}
            for i in intervals:
                where = hour_number(day, i.hour)
                for name, value in self.values(day, i, latest).items():
                    found[Place(name if i.product == "energy" else f"{i.product} {name}", where, i.interval)] = value
            self._named[key] = intervals, found
        return self._named[key][1]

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
        # Without the credits that name the facility's kind, the sign of the published loss tells a bid from an offer.
        own = to_curve(_own_pairs(figures, curves))
        as_an_offer = rules.loss(to_cents(Decimal(price)), to_kw(Decimal(meter)), own, bid=False)
        bid = is_bid(kind, figures.product) if kind else as_an_offer != to_rate(value)
        return margins(price, steps, step_first=not bid)
    if figures.bid_at_dispatch is None:
        return "not dispatched, or nothing bid"
    if figures.bid_at_dispatch >= price:
        return "the bid at D is not below P"
    return margins(price, [step for step in steps if step[0] < Fraction(price)], step_first=False)


def curve_used(figures: IntervalFigures, curves: Sequence[CurveUsed]) -> Pairs:
    """The hour's own, or the mean of past bids, MW by MW, each continued at its last price (Ch. 7, 8.4A.9A)."""
    if not figures.historical_bid:
        return _own_pairs(figures, curves)
    past = [used for used in curves if used.for_hour == figures.hour and used.role in ("history", "evidence")]
    return as_pairs(rules.historical_bid([to_curve(used.pairs) for used in past]))


def _own_pairs(figures: IntervalFigures, curves: Sequence[CurveUsed]) -> list[tuple[Decimal, Decimal]]:
    return next((used.pairs for used in curves if used.for_hour == figures.hour and used.role == "own"), [])
