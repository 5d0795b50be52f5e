"""The words that people read for our identifiers. One that is not listed reads as it is spelt: "too late"."""

from gridsettle.market.charges import CHARGES
from gridsettle.messages.catalog import COMMAND_TYPES

_FACTS = {
    "dispatch.issued": "Dispatch",
    "facility.registered": "Registration",
    "guarantee.assessed": "Intertie offer guarantee",
    "hourly_prices.loaded": "Hourly prices",
    "meter.read": "Meter reading",
    "offer.submitted": "Offer or bid",
    "prices.calculated": "Calculated prices",
    "schedule.issued": "Market schedule",
}

_PRICING = {
    "10S": "10S reserve",
    "10N": "10N reserve",
    "30R": "30R reserve",
    "copy_forward": "Copied forward",
    "copy_back": "Copied back",
    "average": "Average of like days",
    "no_prices": "No prices yet",
    "unpriced": "No price yet",
    "overdue": "Prices overdue",
    "price_at_limit": "A price at its limit",
    "load_curtailed": "Curtailment of load",
}

_SETTLEMENT = {
    "cmsc": "CMSC",
    "non_dispatchable_load": "Non-dispatchable load",
    "not_followed": "Dispatch not followed",
    "unregistered_readings": "Readings with no registration",
    "admin-pricing": "Admin pricing",
    "price-publication": "Price publication",
    "market-power": "Market power",
}

CONDITION_NAMES = {
    "in_force": "Rule in force",
    "facility_kind": "Kind of facility",
    "average_priced": "Priced by the average",
    "complied": "Complied with its dispatch",
    "timely": "Filed in time",
    "cmsc_negative": "Negative congestion credit",
    "bid_below_price": "Bid below the price",
    "no_guarantee": "No intertie offer guarantee",
    "not_offset": "Not already offset",
    "schedule_copied": "Schedule copied",
    "curve_differs": "Offer or bid differs",
    "costs_allowed": "Costs allowed",
    "underpaid": "Underpaid",
    "material": "Large enough to pay",
}

_FIELDS = {
    "rectified_at": "Time of rectification",
    "starts_at": "Start",
    "ends_at": "End",
    "markup_percent": "Markup in per cent",
    "hour_cmsc_per_hour": "Hourly rate of the hour's congestion credit",
    "counted_cmsc_per_hour": "Hourly rate of the counted congestion credit",
    "copied_loss_per_hour": "Hourly rate of the loss in all the copied intervals",
    "copied_cmsc_per_hour": "Hourly rate of the congestion credit in all the copied intervals",
    "confirms_jump": "Confirmation of the clock's jump",
}

TERMS: dict[str, str] = {
    **{charge.name: charge.label for charge in CHARGES},
    **{kind: command.SPEC.label for kind, command in COMMAND_TYPES.items()},
    **_FACTS,
    **_PRICING,
    **_SETTLEMENT,
    **CONDITION_NAMES,
    **_FIELDS,
}
