"""The words that people read for each identifier in the messages. Pages, notices and deliveries share this table."""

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
    "capacity_mw": "Capacity in MW",
    "dispatch_mw": "Dispatch in MW",
    "schedule_mw": "Schedule in MW",
    "meter_mw": "Meter reading in MW",
    "ramp_up_mw_per_minute": "Ramp-up rate",
    "ramp_down_mw_per_minute": "Ramp-down rate",
    "rectified_at": "Time of rectification",
    "starts_at": "Start",
    "ends_at": "End",
    "markup_percent": "Markup in per cent",
    "hour_cmsc_per_hour": "Hourly rate of the hour's congestion credit",
    "counted_cmsc_per_hour": "Hourly rate of the counted congestion credit",
    "copied_loss_per_hour": "Hourly rate of the loss in all the copied intervals",
    "copied_cmsc_per_hour": "Hourly rate of the congestion credit in all the copied intervals",
    "clawback_threshold_mw": "Clawback threshold in MW",
    "compliance_tolerance_mw": "Compliance tolerance in MW",
    "confirms_jump": "Confirmation of the clock's jump",
}

_READ_AS_SPELT = """
    system_failure systems_failure planned_outage incorrect_inputs government_emergency market_software
    dispatchable_load security_limit external_curtailment no_market_schedule business_hours clawed_back
    earned_elsewhere not_sent

    event_opened event_ceased event_amended event_withdrawn split_decided split_lapsed prices_administered price_overdue
    price_lacking unit_stopped
    suspension_declared suspension_advisory suspension_direction suspension_ending authorities_notified board_decided
    pricing_changed outage_announced outage_cancelled review_begun information_requested request_answered
    request_withdrawn preliminary_report final_report measure_directed measure_implemented measure_withdrawn
    compensation_applied_for compensation_decided compensation_disputed dispute_resolved

    cease_event decide_split check_end claim_review claim_dispute notify_authority advise_participants board_decision
    end_suspension begin_review answer_request implement_measure decide_compensation resolve_measure_dispute

    already_answered already_begun already_cancelled already_ceased already_decided already_disputed already_ended
    already_ending already_implemented already_issued already_withdrawn bad_factors board_continues board_not_notified
    copy_limit due_in_past duplicate_claim exceeds_application exceeds_rebate in_dispute insufficient_grounds
    licence_missing no_preliminary_report no_review not_applied not_ceased not_decided not_disputed not_ready
    not_rejected not_resumed period_not_over pricing_not_allowed review_closed rule_not_in_force short_notice too_early
    set_aside too_large too_late wrong_kind taken_back

    administered_prices board_determination consecutive_high consecutive_low cumulative_high cumulative_low
    energy_limited expected_duration first_period last_period for_reliability price_software_failed
    substantially_impaired markup_covered verified_costs

    rules_as_of rebate_by_licence_from floor_from floor_automated_from administration_from load_compensation_from
    price_limit most_energy_pairs most_reserve_pairs price_due_intervals establish_within_business_days
    open_ahead_minutes copy_limit_intervals average_like_days retroactive_after_seconds resumption_notice_minutes
    preliminary_report_business_days compliance_tolerance_percent cost_markup_percent historical_bid_days
    preliminary_statement_business_days disagreement_business_days rebate_threshold screen_history_days
    screen_least_history_days screen_business_hours example_consecutive_factors example_cumulative_factors
    average_between_copies_from settle_energy most_facilities
"""
"""Causes and states, kinds of notices, kinds of duties, codes of refusals, commands' fields, and parameters."""

TERMS: dict[str, str] = {
    **{term: term.replace("_", " ").capitalize() for term in _READ_AS_SPELT.split()},
    **{charge.name: charge.label for charge in CHARGES},
    **{kind: command.SPEC.label for kind, command in COMMAND_TYPES.items()},
    **_FACTS,
    **_PRICING,
    **_SETTLEMENT,
    **CONDITION_NAMES,
    **_FIELDS,
}

PHRASES = {
    "priced by average": "priced by the average of like days",
    "priced by market": "priced by the market",
    "priced by market_software": "priced by the market software",
    "priced by copy_forward": "priced by copying forward",
    "priced by copy_back": "priced by copying back",
    "priced by administered": "priced by an unknown administered method",
    "(average)": "(average of like days)",
    "overrides timely": "overrides the time limit",
    "override of timely": "override of the time limit",
    "override of complied": "finding that the facility complied",
}
"""Where a term's own words would not fit the sentence around it."""

TYPED_AFTER = (
    *("Alternative procedures", "Answer", "Conditions", "Disruption", "Expected duration", "Grounds", "Measure"),
    *("Message", "Nature", "Note", "Question", "Read it at", "Reason", "Scope"),
    *("The Board's conditions", "The Board's determination"),
)
"""In a service's sentence, what follows one of these labels is what somebody typed."""
