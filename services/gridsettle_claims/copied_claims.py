"""The claims for a schedule copied from another hour: negative CMSC, and a price shortfall (Ch. 7, 8.4A.13-16)."""

from gridsettle.curves import Curve, is_bid
from gridsettle.market_time import INTERVALS_PER_HOUR, day_of, describe_hour, describe_intervals, hour_of, slots_of
from gridsettle.money import dollars, dollars_per_hour
from gridsettle.standing import content_of, in_conflict
from gridsettle_claims import rules
from gridsettle_claims.admission import Facilities, Priced
from gridsettle_claims.inquiry import Inquiry
from gridsettle_claims.rules import Exact


def negative_cmsc(inquiry: Inquiry, copied: Priced, _facilities: Facilities) -> Exact:
    """8.4A.13-14. Each interval's value is its CMSC, negated."""
    span, hour = inquiry.claim.span, hour_of(inquiry.claim.span.first)
    _count_where_the_curve_differs(inquiry, copied)
    for figures in inquiry.figures:
        figures.value_rate = None if figures.cmsc_rate is None else -figures.cmsc_rate
    inquiry.formula = "the lesser of -hour_cmsc_per_hour / 12 and values / 12; a value is the interval's -CMSC"
    if not inquiry.figures:
        return 0
    rates = inquiry.product_hour(hour, span.product).credit_rates
    if None in rates:
        inquiry.lack("the CMSC", *(slot for slot, rate in zip(slots_of(hour), rates, strict=True) if rate is None))
    hour_rate, counted_rate = sum(filter(None, rates)), _counted_cmsc(inquiry)
    if not inquiry.lacks:
        inquiry.terms = {"hour_cmsc_per_hour": dollars_per_hour(hour_rate)}
        detail = f"The hour's CMSC is {_money(hour_rate)}, and the counted intervals' is {_money(counted_rate)}."
        inquiry.find("cmsc_negative", hour_rate < 0 and counted_rate < 0, detail)
    return rules.negative_cmsc_offset(hour_rate, counted_rate)


def price_shortfall(inquiry: Inquiry, copied: Priced, facilities: Facilities) -> Exact:
    """8.4A.15-16. Each interval's value is its loss on what was metered."""
    curve = _count_where_the_curve_differs(inquiry, copied)
    for figures in inquiry.figures:
        p = inquiry.price_for(figures)
        if curve is not None and p is not None and figures.a is not None:
            bid = is_bid(facilities[day_of(figures.slot)].kind, "energy")
            figures.value_rate = rules.loss(p, figures.a, curve, bid)
        if figures.cmsc_rate is None:
            inquiry.lack("the CMSC", figures.slot)
    inquiry.formula = "(values - max(0, counted_cmsc_per_hour)) / 12; a value is -profit at the meter"
    loss_rate, cmsc_rate = inquiry.value_rate, _counted_cmsc(inquiry)
    rate = rules.shortfall(loss_rate, cmsc_rate)
    if inquiry.figures and not inquiry.lacks:
        inquiry.terms = {"counted_cmsc_per_hour": dollars_per_hour(cmsc_rate)}
        inquiry.find("underpaid", loss_rate > 0, f"Against its own curve it lost {_money(loss_rate)}.")
        detail = f"The counted intervals' CMSC is {_money(cmsc_rate)}."
        inquiry.find("not_offset", cmsc_rate <= 0 or rate > 0, detail)
    return rate


def check_guarantee(inquiry: Inquiry) -> None:
    """8.4A.13.2, 15.2. None reported means none assessed."""
    span, hour = inquiry.claim.span, hour_of(inquiry.claim.span.first)
    held = settled.guarantee_cents if (settled := inquiry.settled(hour)) else None
    if span.product != "energy":
        inquiry.find("no_guarantee", True, "An intertie offer guarantee does not bear on reserve.")
    elif in_conflict(held):
        inquiry.lack(f"the intertie offer guarantee for {describe_hour(hour)} (in conflict)")
    else:
        cents = content_of(held) or 0
        inquiry.find("no_guarantee", cents == 0, f"The intertie offer guarantee for the hour is {dollars(cents)}.")


def _count_where_the_curve_differs(inquiry: Inquiry, copied: Priced) -> Curve | None:
    """8.4A.13.4, 15.5. Gives the hour's own curve."""
    span, hour = inquiry.claim.span, hour_of(inquiry.claim.span.first)
    called = f"the {span.product} offer or bid for "
    own = inquiry.curve(hour, "own", hour, called + describe_hour(hour))
    sources = {slot: hour_of(interval.source) for slot, interval in copied.items() if interval.source is not None}
    theirs = {h: inquiry.curve(h, "source", hour, called + describe_hour(h)) for h in sorted(set(sources.values()))}
    if own is None:
        return None
    product_hour = inquiry.product_hour(hour, span.product)
    counted = [slot for slot, source in sources.items() if theirs[source] not in (None, own)]
    if counted:
        intervals = describe_intervals(slot % INTERVALS_PER_HOUR + 1 for slot in counted)
        inquiry.find("curve_differs", True, f"Its curve differs from that of the hour copied from in {intervals}.")
    elif not inquiry.lacks:
        inquiry.find("curve_differs", False, f"Its curve is that of {' and '.join(map(describe_hour, theirs))}.")
    for slot in counted:
        figures, place = inquiry.count(slot, span.product), slot % INTERVALS_PER_HOUR
        figures.m, figures.cmsc_rate = product_hour.schedule_kw[place], product_hour.credit_rates[place]
    return own


def _counted_cmsc(inquiry: Inquiry) -> int:
    return sum(figures.cmsc_rate or 0 for figures in inquiry.figures)


def _money(rate: Exact) -> str:
    return str(dollars(rules.rounded_cents(rate)))
