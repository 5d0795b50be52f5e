"""Every charge that a ledger line can have. A line holds only the charge's name."""

from typing import Literal, NamedTuple

from gridsettle.market.vocabulary import PRODUCTS, Product

OPERATOR = "market-operator"
"""The participant that offsets to the administration charge are paid to."""

ChargeKind = Literal["credit", "clawback", "energy", "claim", "measure", "adjustment", "uplift", "recovery", "rebate"]


class Charge(NamedTuple):
    name: str
    label: str
    clause: str
    kind: ChargeKind
    recovered_by: str | None = None
    """The charge whose lines balance this one's."""
    billed_by: Literal["date", "approval"] = "date"
    """A line belongs to the period of its date, or to that of its first approval since it was last rejected.

    An adjustment is approved by being posted.
    """


def _credit(name: str, label: str) -> Charge:
    return Charge(name, label, "Ch. 9, 3.5.2", "credit", "cmsc_uplift")


def _metered(name: str, label: str, recovered_by: str) -> Charge:
    return Charge(name, label, "Ch. 7, 8.4A.2 and 13.6.2 (our reading)", "energy", recovered_by)


def _award(name: str, label: str, clause: str, recovered_by: str, kind: ChargeKind = "claim") -> Charge:
    return Charge(name, label, clause, kind, recovered_by, billed_by="approval")


CHARGES = (
    _credit("cmsc_energy", "Congestion credit, energy"),
    _credit("cmsc_10S", "Congestion credit, 10S reserve"),
    _credit("cmsc_10N", "Congestion credit, 10N reserve"),
    _credit("cmsc_30R", "Congestion credit, 30R reserve"),
    Charge("cmsc_clawback", "Clawback of congestion credit", "Ch. 9, 3.5.7", "clawback", "cmsc_uplift"),
    _metered("energy", "Energy", "energy_uplift"),
    _metered("reserve_10S", "10S reserve", "reserve_uplift"),
    _metered("reserve_10N", "10N reserve", "reserve_uplift"),
    _metered("reserve_30R", "30R reserve", "reserve_uplift"),
    _award("generator_cost", "Compensation for costs", "Ch. 7, 8.4A.10", "compensation_recovery"),
    _award("load_bid", "Compensation for a load's bid", "Ch. 7, 8.4A.9.2", "compensation_recovery"),
    _award("negative_cmsc", "Offset of a negative credit", "Ch. 7, 8.4A.14", "adjustment_recovery"),
    _award("price_shortfall", "Compensation for a price shortfall", "Ch. 7, 8.4A.16", "adjustment_recovery"),
    _award(
        "corrective_measure", "Compensation for a corrective measure", "Ch. 7, 13.7.6", "adjustment_recovery", "measure"
    ),
    _award("adjustment", "Adjustment", "Ch. 9, 6.6 (our reading)", "adjustment_recovery", "adjustment"),
    Charge("cmsc_uplift", "Share of congestion credits", "Ch. 9, 3.5 (our reading)", "uplift"),
    Charge("energy_uplift", "Share of energy losses and zonal differences", "Ch. 7, 13.6.2 (our reading)", "uplift"),
    Charge("reserve_uplift", "Share of reserve", "Ch. 7, 13.6.2 (our reading)", "uplift"),
    Charge("compensation_recovery", "Share of compensation", "Ch. 9, 4.8.1.4", "recovery"),
    Charge("adjustment_recovery", "Share of adjustments", "Ch. 9, 4.8.1 (our reading)", "recovery"),
    Charge("rebate", "Market power mitigation rebate", "Ch. 9, 5.1", "rebate"),
    Charge("administration_charge_offset", "Offset to the administration charge", "Ch. 9, 5.1", "rebate", "rebate"),
)
"""In the order of the columns of a period's totals. Credits and metered amounts are in the order of `PRODUCTS`."""


def _of_kind(*kinds: ChargeKind) -> tuple[str, ...]:
    return tuple(charge.name for charge in CHARGES if charge.kind in kinds)


CREDIT_CHARGES = _of_kind("credit")
CREDIT_CHARGE_OF: dict[Product, str] = dict(zip(PRODUCTS, CREDIT_CHARGES, strict=True))
CMSC_CHARGES = _of_kind("credit", "clawback")
ENERGY_CHARGES = _of_kind("energy")
"""What was metered, at the final price: energy, and the three classes of reserve."""
ENERGY_CHARGE_OF: dict[Product, str] = dict(zip(PRODUCTS, ENERGY_CHARGES, strict=True))
HOURLY_CHARGES = _of_kind("credit", "energy")
"""Their lines arise on their own trading day and are billed by it, so nothing else has to be known of them."""
CLAIM_CHARGES = _of_kind("claim")
REBATE_CHARGES = _of_kind("rebate")
UPLIFTS = _of_kind("uplift")
SHARED_CHARGES = _of_kind("uplift", "recovery")
"""The close of a period makes their lines."""
SHARED_ON_WITHDRAWALS = (*SHARED_CHARGES, "rebate")
"""They need every participant's readings. A rebate does not where its licence gives the shares."""

RECOVERED_BY = {charge.name: charge.recovered_by for charge in CHARGES if charge.recovered_by}
UPLIFT_OF = {name: by for name, by in RECOVERED_BY.items() if by in UPLIFTS}
"""A line of these charges is shared out on the withdrawals of its own hour."""
RECOVERY_OF = {charge.name: RECOVERED_BY[charge.name] for charge in CHARGES if charge.billed_by == "approval"}
"""A line of these charges is shared out on the withdrawals of the period in which it is billed."""
