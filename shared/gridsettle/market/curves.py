"""Offers and bids, and the operating profit that they imply (Ch. 9, 3.5.2)."""

from gridsettle.market.vocabulary import BIDDING_KINDS, FacilityKind, Product

Curve = tuple[tuple[int, int], ...]
"""Pairs of a price in cents and the cumulative kW that it holds up to. Empty when nothing was offered."""


def operating_profit(price_cents: int, quantity_kw: int, curve: Curve) -> int:
    """OP(P, Q, curve), as a rate. MW beyond the last pair counts for nothing."""
    profit = below_kw = 0
    for step_cents, up_to_kw in curve:
        if up_to_kw >= quantity_kw:
            return profit + (price_cents - step_cents) * (quantity_kw - below_kw)
        profit += (price_cents - step_cents) * (up_to_kw - below_kw)
        below_kw = up_to_kw
    return profit


def is_bid(kind: FacilityKind, product: Product) -> bool:
    """Dispatchable loads and exports bid for energy. Reserve is always offered."""
    return product == "energy" and kind in BIDDING_KINDS


def in_price_order(curve: Curve, bid: bool) -> bool:
    """An offer's prices never fall, and a bid's never rise."""
    prices = [price for price, _ in curve]
    return prices == sorted(prices, reverse=bid)


def quantities_never_fall(curve: Curve) -> bool:
    quantities = [kw for _, kw in curve]
    return quantities == sorted(quantities)
