"""A claim's amount as a sentence and a small sum in dollars and cents, from its published assessment."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.money import divide_rounded, dollars
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.wording import counted, timed_hours

_MOST_ROWS = 8
_ABOVE_THE_BID = "Paid above its bid"


class Row(NamedTuple):
    label: str
    amount: Decimal


class ClaimSum(NamedTuple):
    sentence: str
    rows: list[Row]
    """They add up to the total. Empty while data is missing."""
    total: Decimal | None


_Parts = list[tuple[str, Fraction]]
"""Each a label and its exact dollars."""


def claim_sum(claim: ClaimAssessment) -> ClaimSum | None:
    """None for a claim that was ruled out before anything was worked out."""
    if not (claim.formula and claim.kind):
        return None
    values = _earned(sum((day.value_per_hour for day in claim.days), Decimal()))
    sentence, parts = _OF_KIND[claim.kind](claim, values)
    if claim.lacks or not claim.days:
        return ClaimSum(sentence, [], None)
    rows = [Row(label, _to_the_cent(exact)) for label, exact in parts]
    total = _to_the_cent(sum(exact for _, exact in parts)) if claim.amount is None else claim.amount
    # The amount is rounded once, and each row by itself.
    if difference := total - sum(row.amount for row in rows):
        rows.append(Row("Rounding", difference))
    return ClaimSum(sentence, rows, total)


def per_interval(dollars_per_hour: Decimal | None) -> Decimal | None:
    """What an hourly rate comes to in one interval."""
    return None if dollars_per_hour is None else _to_the_cent(_earned(dollars_per_hour))


def _generator_cost(claim: ClaimAssessment, earned: Fraction) -> tuple[str, _Parts]:
    """8.4A.10-11."""
    costs = dict(claim.terms)
    percent = costs.pop("markup_percent")
    parts = [(f"{name.capitalize()} cost", Fraction(cost)) for name, cost in costs.items()]
    what = f"{' and '.join(costs)} cost{'s' if len(costs) > 1 else ''}"
    markup = f"markup of {percent.normalize():f}%"
    if percent:
        parts.append((markup.capitalize(), Fraction(sum(costs.values())) * Fraction(percent) / 100))
    sentence = (
        f"The claim is for the facility's {what}{f' and a {markup}' if percent else ', with no further markup'}, "
        "less what it earned at the average prices for the energy and reserve that it sold."
    )
    if claim.stage != "submitted":
        sentence += " Costs that the reviewer has verified stand in place of those claimed."
    return sentence, [*parts, ("Less what it earned at the average prices", -earned)]


def _load_bid(claim: ClaimAssessment, overcharge: Fraction) -> tuple[str, _Parts]:
    """8.4A.9.2, 9A."""
    sentence = (
        "The claim is for what the load paid above its own bid, for the energy that it took while it was dispatched "
        "to a level that it had bid below the average price."
    )
    if any(each.historical_bid for day in claim.days for each in day.intervals):
        sentence += " Where it had no bid, the mean of its bids on recent like days stands in."
    if claim.late_intervals:
        sentence += (
            f" The claim is late for its first {counted(claim.late_intervals, 'interval')}, and only the rest count."
        )
    by_hour: defaultdict[str, Fraction] = defaultdict(Fraction)
    for day in claim.days:
        for each in day.intervals:
            when = f"{day.date} {timed_hours(each.hour, each.hour)}"
            by_hour[f"{_ABOVE_THE_BID} in {when}"] += _earned(each.value_per_hour or Decimal())
    by_day = [(f"{_ABOVE_THE_BID} on {day.date}", _earned(day.value_per_hour)) for day in claim.days]
    for parts in (list(by_hour.items()), by_day):
        if 0 < len(parts) <= _MOST_ROWS and sum(exact for _, exact in parts) == overcharge:
            return sentence, parts
    return sentence, [(_ABOVE_THE_BID, overcharge)]


def _negative_cmsc(claim: ClaimAssessment, charged: Fraction) -> tuple[str, _Parts]:
    """8.4A.14. The lesser of the two charges is the counted one, less any credit in the rest of the hour."""
    sentence = (
        "The claim is for the negative congestion credit that was charged in the intervals with a copied "
        "schedule, but no more than was charged for the whole hour."
    )
    parts = [("Charged in the intervals with a copied schedule", charged)]
    rest_of_hour = _earned(claim.terms.get("hour_cmsc_per_hour", Decimal())) + charged
    if rest_of_hour > 0:
        parts.append(("Less the congestion credit in the rest of the hour", -rest_of_hour))
    return sentence, parts


def _price_shortfall(claim: ClaimAssessment, loss: Fraction) -> tuple[str, _Parts]:
    """8.4A.15.3, 16."""
    sentence = (
        "The claim is for what the facility lost at the copied price, against its own offer or bid for what was "
        "metered, less any congestion credit that it was paid for the same intervals."
    )
    credit = max(Fraction(), _earned(claim.terms.get("counted_cmsc_per_hour", Decimal())))
    parts = [("Lost against its own offer or bid", loss), ("Less the congestion credit paid", -credit)]
    if claim.other_copied:
        sentence += " It is for no more than the facility is short over all of the hour's copied intervals."
        all_credit = max(Fraction(), _earned(claim.terms["copied_cmsc_per_hour"]))
        short = _earned(claim.terms["copied_loss_per_hour"]) - all_credit
        parts.append(("Less what it gained in the hour's other copied intervals", short - (loss - credit)))
    return sentence, parts


_OF_KIND = {
    "generator_cost": _generator_cost,
    "load_bid": _load_bid,
    "negative_cmsc": _negative_cmsc,
    "price_shortfall": _price_shortfall,
}


def _earned(dollars_per_hour: Decimal) -> Fraction:
    return Fraction(dollars_per_hour) / INTERVALS_PER_HOUR


def _to_the_cent(exact: Fraction | int) -> Decimal:
    return dollars(divide_rounded(exact.numerator * 100, exact.denominator))
