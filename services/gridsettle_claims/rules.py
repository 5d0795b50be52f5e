"""The arithmetic of claims (Ch. 7, 8.4A.9-16).

P is the price in cents, D the dispatch and A the meter in kW. A twelfth of a rate is what one interval earns.
"""

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from math import ceil

from gridsettle.market.curves import Curve, operating_profit
from gridsettle.market.exact import Exact
from gridsettle.market.market_time import day_of, hour_number, hour_parts
from gridsettle.market.money import RATE_PER_CENT, parse_kw, to_cents
from gridsettle.market.numbering import HourNumber, Range, SlotNumber
from gridsettle.market.vocabulary import FacilityKind, Product
from gridsettle.messages.claim_results import ClaimKind
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import statement_dates

ExactCurve = Sequence[tuple[Exact, int]]
"""A bid whose prices may be means, and so fractions of a cent."""

_DISPATCHABLE: tuple[FacilityKind, ...] = ("generator", "dispatchable_load", "import", "export")


def who_may_claim(kind: ClaimKind, last_day: dt.date, rulebook: Rulebook) -> tuple[FacilityKind, ...]:
    """8.4A.9 covered every dispatchable facility's costs until loads were given a claim of their own.

    The span's last day decides, so that no interval can be claimed in both ways.
    """
    if kind == "load_bid":
        return ("dispatchable_load",)
    if kind == "generator_cost" and rulebook.in_force(rulebook.load_compensation_from, last_day):
        return ("generator",)
    return _DISPATCHABLE


def in_force_from(kind: ClaimKind, rulebook: Rulebook) -> dt.date:
    return rulebook.load_compensation_from if kind == "load_bid" else rulebook.administration_from


def notice_due(kind: ClaimKind, last_slot: SlotNumber, rulebook: Rulebook) -> dt.date | None:
    """8.4A.9.2, 13.7, 15.8: the last day for the notice of disagreement. A claim of costs needs none."""
    return None if kind == "generator_cost" else statement_dates(day_of(last_slot), rulebook).disagree_by


def first_in_time(span: Range[SlotNumber], filed_on: dt.date, rulebook: Rulebook) -> SlotNumber | None:
    """8.4A.9.2: each interval of a load's claim is in time or late by its own date. None if all are late."""
    place = bisect_left(span, filed_on, key=lambda slot: statement_dates(day_of(slot), rulebook).disagree_by)
    return span[place] if place < len(span) else None


def complied(d: int, a: int, rulebook: Rulebook) -> bool:
    """8.4A.9, 13.5, 15.6: |A - D| is within the larger of the two tolerances."""
    if abs(a - d) <= parse_kw(rulebook.compliance_tolerance_mw):
        return True
    return abs(a - d) * 100 <= Fraction(rulebook.compliance_tolerance_percent) * d


def is_sold(kind: FacilityKind, product: Product) -> bool:
    """8.4A.10: what the administrative price was paid for. Loads and exports buy their energy."""
    return product != "energy" or kind in ("generator", "import")


def cost_compensation(costs_cents: int, markup_percent: Fraction, revenue_rate: Exact) -> Exact:
    """8.4A.10: the costs and their markup, less the administrative price paid."""
    return costs_cents * RATE_PER_CENT * (1 + markup_percent / 100) - revenue_rate


def highest_immaterial_costs(revenue_rate: Exact, rulebook: Rulebook) -> int:
    """8.4A.10 backwards: costs above this many cents give an amount that rounds to the materiality limit or more."""
    least_rate = (to_cents(rulebook.materiality) - Fraction(1, 2)) * RATE_PER_CENT
    rate_per_cent = cost_compensation(1, Fraction(rulebook.cost_markup_percent), 0)
    return max(0, ceil((least_rate + revenue_rate) / rate_per_cent) - 1)


def bid_price_at(quantity_kw: int, bid: ExactCurve) -> Exact:
    """The price of the first step that reaches the quantity, or the last price if none does."""
    last_cents, _ = bid[-1]
    return next((cents for cents, up_to_kw in bid if up_to_kw >= quantity_kw), last_cents)


def overcharge(p: int, d: int, a: int, bid: ExactCurve) -> Exact:
    """8.4A.9.2: what a load paid above its bid, if it was dispatched to a level that it bid below the price."""
    if d == 0 or not bid or bid_price_at(d, bid) >= p:
        return 0
    rate: Exact = 0
    below_kw = 0
    for cents, up_to_kw in bid:
        rate += max(0, p - cents) * (min(up_to_kw, a) - below_kw)
        below_kw = min(up_to_kw, a)
    return rate


def historical_hours(hour: HourNumber, suspended_from: SlotNumber, rulebook: Rulebook) -> list[HourNumber]:
    """8.4A.9A: the same hour on the most recent like days before the suspension's first day."""
    day, hour_of_day = hour_parts(hour)
    like_days = rulebook.calendar.like_days(day, before=day_of(suspended_from))
    return [hour_number(like_day, hour_of_day) for like_day in islice(like_days, rulebook.historical_bid_days)]


def historical_bid(bids: Sequence[Curve]) -> ExactCurve:
    """8.4A.9A: the exact mean, MW by MW. Each bid goes on at its last price up to the longest one's end."""
    ends_kw = sorted({up_to_kw for bid in bids for _, up_to_kw in bid})
    return [(Fraction(sum(bid_price_at(kw, bid) for bid in bids), len(bids)), kw) for kw in ends_kw]


def negative_cmsc_offset(hour_cmsc_rate: int, counted_cmsc_rate: int) -> int:
    """8.4A.14: no more than the hour was charged, nor than the copied schedule caused."""
    return min(-hour_cmsc_rate, -counted_cmsc_rate)


def loss(p: int, a: int, curve: Curve, bid: bool) -> int:
    """8.4A.16: -OP for an offer and OP for a bid, on the curve as submitted."""
    return operating_profit(p, a, curve) * (1 if bid else -1)


def shortfall(loss_rate: Exact, cmsc_rate: int) -> Exact:
    """8.4A.15.3: CMSC that offsets a part of the loss is deducted."""
    return loss_rate - max(0, cmsc_rate)
