"""The claims for a schedule copied from another hour: negative CMSC, and a price shortfall (Ch. 7, 8.4A.13-16)."""

from gridsettle.curves import Curve, is_bid
from gridsettle.exact import Exact, rounded_cents
from gridsettle.market_time import INTERVALS_PER_HOUR, day_of, describe_hour, describe_intervals, hour_of, slots_of
from gridsettle.money import dollars, dollars_per_hour
from gridsettle.revisions import content_of, in_conflict
from gridsettle_claims import rules
from gridsettle_claims.assessment import Assessment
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
    hour_rate, counted_rate = sum(filter(None, rates)), _counted_cmsc(assessment)
    if not assessment.lacks:
        assessment.terms = {"hour_cmsc_per_hour": dollars_per_hour(hour_rate)}
        detail = f"The hour's CMSC is {_money(hour_rate)}, and the counted intervals' is {_money(counted_rate)}."
        assessment.find("cmsc_negative", hour_rate < 0 and counted_rate < 0, detail)
    return rules.negative_cmsc_offset(hour_rate, counted_rate)


def price_shortfall(assessment: Assessment, copied: Priced, facilities: Facilities) -> Exact:
    """8.4A.15-16. Each interval's value is its loss on what was metered."""
    curve = _count_where_the_curve_differs(assessment, copied)
    for figures in assessment.figures:
        p = assessment.price_for(figures)
        if curve is not None and p is not None and figures.meter_kw is not None:
            bid = is_bid(facilities[day_of(figures.slot)].kind, "energy")
            figures.value_rate = rules.loss(p, figures.meter_kw, curve, bid)
        if figures.cmsc_rate is None:
            assessment.lack("the CMSC", figures.slot)
    assessment.formula = "(values - max(0, counted_cmsc_per_hour)) / 12; a value is -profit at the meter"
    loss_rate, cmsc_rate = assessment.value_rate, _counted_cmsc(assessment)
    rate = rules.shortfall(loss_rate, cmsc_rate)
    if assessment.figures and not assessment.lacks:
        assessment.terms = {"counted_cmsc_per_hour": dollars_per_hour(cmsc_rate)}
        assessment.find("underpaid", loss_rate > 0, f"Against its own curve it lost {_money(loss_rate)}.")
        detail = f"The counted intervals' CMSC is {_money(cmsc_rate)}."
        assessment.find("not_offset", cmsc_rate <= 0 or rate > 0, detail)
    return rate


def check_guarantee(assessment: Assessment) -> None:
    """8.4A.13.2, 15.2. None reported means none assessed."""
    span, hour = assessment.claim.span, hour_of(assessment.claim.span.first)
    held = settled.guarantee_cents if (settled := assessment.settled(hour)) else None
    if span.product != "energy":
        assessment.find("no_guarantee", True, "An intertie offer guarantee does not bear on reserve.")
    elif in_conflict(held):
        assessment.lack(f"the intertie offer guarantee for {describe_hour(hour)} (in conflict)")
    else:
        cents = content_of(held) or 0
        assessment.find("no_guarantee", cents == 0, f"The intertie offer guarantee for the hour is {dollars(cents)}.")


def _count_where_the_curve_differs(assessment: Assessment, copied: Priced) -> Curve | None:
    """8.4A.13.4, 15.5. Gives the hour's own curve."""
    span, hour = assessment.claim.span, hour_of(assessment.claim.span.first)
    called = f"the {span.product} offer or bid for "
    own = assessment.curve(hour, "own", hour, called + describe_hour(hour))
    sources = {slot: hour_of(interval.source) for slot, interval in copied.items() if interval.source is not None}
    theirs = {h: assessment.curve(h, "source", hour, called + describe_hour(h)) for h in sorted(set(sources.values()))}
    if own is None:
        return None
    product_hour = assessment.product_hour(hour, span.product)
    counted = [slot for slot, source in sources.items() if theirs[source] not in (None, own)]
    if counted:
        intervals = describe_intervals(slot % INTERVALS_PER_HOUR + 1 for slot in counted)
        assessment.find("curve_differs", True, f"Its curve differs from that of the hour copied from in {intervals}.")
    elif not assessment.lacks:
        assessment.find("curve_differs", False, f"Its curve is that of {' and '.join(map(describe_hour, theirs))}.")
    for slot in counted:
        figures, place = assessment.count(slot, span.product), slot % INTERVALS_PER_HOUR
        figures.schedule_kw, figures.cmsc_rate = product_hour.schedule_kw[place], product_hour.credit_rates[place]
    return own


def _counted_cmsc(assessment: Assessment) -> int:
    return sum(figures.cmsc_rate or 0 for figures in assessment.figures)


def _money(rate: Exact) -> str:
    return str(dollars(rounded_cents(rate)))
