"""The claims for a schedule copied from another hour: negative CMSC, and a price shortfall (Ch. 7, 8.4A.13-16)."""

from typing import NamedTuple

from gridsettle.market.curves import Curve, is_bid
from gridsettle.market.exact import Exact, rounded_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, day_of, hour_of, hour_parts, slots_of
from gridsettle.market.money import dollars, dollars_per_hour
from gridsettle.market.revisions import content_of, in_conflict
from gridsettle.wording import joined, phrase, timed_hour, timed_intervals
from gridsettle_claims import rules
from gridsettle_claims.assessment import Assessment, CountedInterval
from gridsettle_claims.preconditions import Facilities, Priced


def negative_cmsc(assessment: Assessment, copied: Priced, _facilities: Facilities) -> Exact:
    """8.4A.13-14. Each interval's value is its CMSC, negated."""
    span, hour = assessment.claim.span, hour_of(assessment.claim.span.first)
    _count_where_the_curve_differs(assessment, copied)
    for figures in assessment.figures:
        figures.value_rate = None if figures.cmsc_rate is None else -figures.cmsc_rate
    assessment.formula = "the lesser of -hour_cmsc_per_hour / 12 and values / 12; a value is the interval's -CMSC"
    if not assessment.figures:
        return 0
    rates = assessment.product_hour(hour, span.product).credit_rates
    if None in rates:
        assessment.lack("the CMSC", *(slot for slot, rate in zip(slots_of(hour), rates, strict=True) if rate is None))
    hour_rate, counted_rate = sum(filter(None, rates)), sum(each.cmsc_rate or 0 for each in assessment.figures)
    if not assessment.lacks:
        assessment.terms = {"hour_cmsc_per_hour": dollars_per_hour(hour_rate)}
        detail = f"The hour's CMSC is {_money(hour_rate)}, and the counted intervals' is {_money(counted_rate)}."
        assessment.find("cmsc_negative", hour_rate < 0 and counted_rate < 0, detail)
    return rules.negative_cmsc_offset(hour_rate, counted_rate)


def price_shortfall(assessment: Assessment, copied: Priced, facilities: Facilities) -> Exact:
    """8.4A.15-16. Each interval's value is its loss on what was metered."""
    curve = _count_where_the_curve_differs(assessment, copied)
    others = _other_copied_intervals(assessment) if assessment.figures else []
    for figures in (*assessment.figures, *others):
        p = assessment.price_for(figures)
        if curve is not None and p is not None and figures.meter_kw is not None:
            bid = is_bid(facilities[day_of(figures.slot)].kind, "energy")
            figures.value_rate = rules.loss(p, figures.meter_kw, curve, bid)
        if figures.cmsc_rate is None:
            assessment.lack("the CMSC", figures.slot)
    assessment.formula = "(values - max(0, counted_cmsc_per_hour)) / 12; a value is -profit at the meter"
    counted, whole = _Loss.of(assessment.figures), _Loss.of([*assessment.figures, *others])
    if assessment.lacks or not assessment.figures:
        return counted.shortfall
    assessment.terms = {"counted_cmsc_per_hour": dollars_per_hour(counted.cmsc_rate)}
    lost = f"Against its own curve it lost {_money(counted.rate)}."
    credited = f"The counted intervals' CMSC is {_money(counted.cmsc_rate)}."
    judged = [counted]
    # 15.1 judges the hourly net, so a profit in the hour's other copied intervals is set against the loss.
    if whole.shortfall < counted.shortfall:
        judged.append(whole)
        assessment.other_copied = others
        assessment.terms["copied_loss_per_hour"] = dollars_per_hour(whole.rate)
        assessment.terms["copied_cmsc_per_hour"] = dollars_per_hour(whole.cmsc_rate)
        assessment.formula = (
            "the lesser of (copied_loss_per_hour - max(0, copied_cmsc_per_hour)) / 12 and " + assessment.formula
        )
        lost += f" Over all the hour's copied intervals, its loss is {_money(whole.rate)}."
        credited += f" That of all the hour's copied intervals is {_money(whole.cmsc_rate)}."
    assessment.find("underpaid", all(each.rate > 0 for each in judged), lost)
    assessment.find("not_offset", all(each.cmsc_rate <= 0 or each.shortfall > 0 for each in judged), credited)
    return min(counted.shortfall, whole.shortfall)


class _Loss(NamedTuple):
    """What some intervals lost together, and their CMSC."""

    rate: int
    cmsc_rate: int

    @classmethod
    def of(cls, intervals: list[CountedInterval]) -> "_Loss":
        return cls(sum(int(i.value_rate or 0) for i in intervals), sum(i.cmsc_rate or 0 for i in intervals))

    @property
    def shortfall(self) -> Exact:
        return rules.shortfall(self.rate, self.cmsc_rate)


def _other_copied_intervals(assessment: Assessment) -> list[CountedInterval]:
    """Those copied from the hour itself, or from an hour with the same curve."""
    span, counted = assessment.claim.span, {figures.slot for figures in assessment.figures}
    pricing = zip(span.slots, assessment.facts.intervals(hour_of(span.first), "energy"), strict=True)
    others = [slot for slot, interval in pricing if interval and interval.source is not None and slot not in counted]
    return [_with_its_credit(assessment, assessment.read(slot, "energy")) for slot in others]


def check_guarantee(assessment: Assessment) -> None:
    """8.4A.13.2, 15.2. None reported means none assessed."""
    span, hour = assessment.claim.span, hour_of(assessment.claim.span.first)
    held = settled.guarantee_cents if (settled := assessment.settled(hour)) else None
    if span.product != "energy":
        assessment.find("no_guarantee", True, "An intertie offer guarantee does not bear on reserve.")
    elif in_conflict(held):
        assessment.lack("the intertie offer guarantee for " + timed_hour(hour, "in conflict"))
    else:
        cents = content_of(held) or 0
        assessment.find("no_guarantee", cents == 0, f"The intertie offer guarantee for the hour is {dollars(cents)}.")


def _count_where_the_curve_differs(assessment: Assessment, copied: Priced) -> Curve | None:
    """8.4A.13.4, 15.5. Gives the hour's own curve."""
    span, hour = assessment.claim.span, hour_of(assessment.claim.span.first)
    called = f"{span.product} offer or bid"
    own = assessment.curve(hour, "own", hour, called)
    sources = {slot: hour_of(interval.source) for slot, interval in copied.items() if interval.source is not None}
    theirs = {h: assessment.curve(h, "source", hour, called) for h in sorted(set(sources.values()))}
    if own is None:
        return None
    counted = [slot for slot, source in sources.items() if theirs[source] not in (None, own)]
    if counted:
        intervals = timed_intervals((slot % INTERVALS_PER_HOUR + 1 for slot in counted), hour_parts(hour)[1])
        detail = phrase("Its curve differs from that of the hour copied from in {}.", intervals)
        assessment.find("curve_differs", True, detail)
    elif not assessment.lacks:
        detail = phrase("Its curve is that of {}.", joined(" and ", map(timed_hour, theirs)))
        assessment.find("curve_differs", False, detail)
    for slot in counted:
        _with_its_credit(assessment, assessment.count(slot, span.product))
    return own


def _with_its_credit(assessment: Assessment, figures: CountedInterval) -> CountedInterval:
    hour, place = assessment.product_hour(hour_of(figures.slot), figures.product), figures.slot % INTERVALS_PER_HOUR
    figures.schedule_kw, figures.cmsc_rate = hour.schedule_kw[place], hour.credit_rates[place]
    return figures


def _money(rate: Exact) -> str:
    return str(dollars(rounded_cents(rate)))
