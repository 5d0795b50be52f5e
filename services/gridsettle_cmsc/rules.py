"""The congestion management settlement credit of one facility, product and interval (Ch. 9, 3.5).

M is the market schedule, D the dispatch and A the meter, in kW. Results are rates: a twelfth of one is the credit.
"""

from gridsettle.market.curves import Curve, operating_profit
from gridsettle.market.vocabulary import INTERTIE_KINDS, ONTARIO, DispatchReason, FacilityKind, Product
from gridsettle.messages.cmsc import Outcome


def outcome(m: int, d: int, a: int, kind: FacilityKind, reason: DispatchReason | None) -> Outcome:
    """Whether there is a credit to work out. Only then are a price and a curve needed."""
    if d == m:
        return "unconstrained"
    if is_external_curtailment(m, d, kind, reason):
        return "external_curtailment"
    return "credited" if followed_dispatch(m, d, a) else "not_followed"


def followed_dispatch(m: int, d: int, a: int) -> bool:
    """3.5.2: the meter departs from the schedule in the same direction as the dispatch."""
    return a > m if d > m else a < m


def profit(price_cents: int, quantity_kw: int, curve: Curve, bid: bool) -> int:
    """3.5.2: the operating profit. For a bid it is negated, since a buyer gains where the price is below its own."""
    rate = operating_profit(price_cents, quantity_kw, curve)
    return -rate if bid else rate


def lost_profit(m: int, d: int, a: int, price_cents: int, curve: Curve, bid: bool) -> int:
    """3.5.2: the profit of the schedule, less the better of the dispatch's and the meter's."""
    return profit(price_cents, m, curve, bid) - max(
        profit(price_cents, d, curve, bid), profit(price_cents, a, curve, bid)
    )


def is_external_curtailment(m: int, d: int, kind: FacilityKind, reason: DispatchReason | None) -> bool:
    """3.5.4: an import or export constrained off at another entity's request earns nothing."""
    return reason == "external" and kind in INTERTIE_KINDS and d < m


def offer_floor(kind: FacilityKind, zone: str, product: Product, price_cents: int, curve: Curve) -> int | None:
    """3.5.6: the lower limit of an Ontario generator's energy offer, where some of the offer is below it."""
    if not (kind == "generator" and zone == ONTARIO and product == "energy" and curve):
        return None
    floor_cents = min(0, price_cents)
    lowest_cents, _ = curve[0]
    return floor_cents if lowest_cents < floor_cents else None


def floored(curve: Curve, floor_cents: int) -> Curve:
    """3.5.6: the offer, with each price that is below the floor raised to it."""
    return tuple([(floor_cents if cents < floor_cents else cents, kw) for cents, kw in curve])


def is_clawed_back(m: int, d: int, a: int, threshold_kw: int) -> bool:
    """3.5.7: the dispatch and the meter are both at least the threshold below the schedule."""
    return max(d, a) <= m - threshold_kw
