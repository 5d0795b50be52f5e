"""What is paid for energy and reserve. The rule texts give no formulas, so all of this is our reading.

P is the final price in cents and A the meter in kW. Results are rates: an interval earns a twelfth of one.
"""

from gridsettle.market.vocabulary import LOAD_KINDS, FacilityKind, Product


def pays_hourly_price(kind: FacilityKind) -> bool:
    """A non-dispatchable load pays the HOEP, as published. Any other facility has its zone's five-minute price."""
    return kind == "non_dispatchable_load"


def buys(kind: FacilityKind, product: Product) -> bool:
    """Loads and exports buy their energy. Reserve is always sold."""
    return product == "energy" and (kind in LOAD_KINDS or kind == "export")


def value(p: int | None, a: int | None, kind: FacilityKind, product: Product) -> int | None:
    """8.4A.2, 13.6.2: P x A, administered or not. None while either is missing, but 0 MW needs no price."""
    if a == 0:
        return 0
    if p is None or a is None:
        return None
    return -p * a if buys(kind, product) else p * a
