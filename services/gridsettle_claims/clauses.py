"""Each kind's conditions, in the order reported, and the clause of Chapter 7 behind each."""

from gridsettle.messages.claim_results import ClaimKind

DISPUTES = "Ch. 7, 8.4A.12"

CONDITIONS: dict[ClaimKind, dict[str, str]] = {
    "generator_cost": {
        "in_force": "8.4A.9",
        "facility_kind": "8.4A.9.1",
        "average_priced": "8.4A.9",
        "costs_allowed": "8.4A.11",
        "complied": "8.4A.9.1",
        "material": "8.4A.9",
    },
    "load_bid": {
        "in_force": "8.4A.9.2",
        "facility_kind": "8.4A.9.2",
        "average_priced": "8.4A.9",
        "timely": "8.4A.9.2",
        "bid_below_price": "8.4A.9.2",
        "complied": "8.4A.9.2",
        "material": "8.4A.9",
    },
    "negative_cmsc": {
        "in_force": "8.4A.13",
        "facility_kind": "8.4A.13",
        "schedule_copied": "8.4A.13.3",
        "timely": "8.4A.13.7",
        "curve_differs": "8.4A.13.4",
        "cmsc_negative": "8.4A.13.1",
        "no_guarantee": "8.4A.13.2",
        "complied": "8.4A.13.5",
        "material": "8.4A.13",
    },
    "price_shortfall": {
        "in_force": "8.4A.15",
        "facility_kind": "8.4A.15.1",
        "schedule_copied": "8.4A.15.4",
        "timely": "8.4A.15.8",
        "curve_differs": "8.4A.15.5",
        "underpaid": "8.4A.15.1",
        "not_offset": "8.4A.15.3",
        "no_guarantee": "8.4A.15.2",
        "complied": "8.4A.15.6",
        "material": "8.4A.15",
    },
}

_WHOLE_CLAIM: dict[ClaimKind, str] = {
    "generator_cost": "8.4A.9.1, 8.4A.10-11",
    "load_bid": "8.4A.9.2, 8.4A.9A",
    "negative_cmsc": "8.4A.13-14",
    "price_shortfall": "8.4A.15-16",
}
_FINDING: dict[ClaimKind, str] = {"negative_cmsc": "8.4A.13.6", "price_shortfall": "8.4A.15.7"}


def clause(kind: ClaimKind, condition: str) -> str:
    """The clause of a condition. The condition "claim" stands for the claim as a whole."""
    return f"Ch. 7, {_WHOLE_CLAIM[kind] if condition == 'claim' else CONDITIONS[kind][condition]}"


def finding(kind: ClaimKind) -> str:
    return f"The loss arose strictly from the administered pricing (Ch. 7, {_FINDING.get(kind, '8.4A.9')})."
