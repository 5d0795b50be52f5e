"""The conditions and limits of a suspension (Ch. 7, 13), from its declaration to its report."""

import datetime as dt
from collections.abc import Iterable

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_of, describe_instant, hour_of, hour_parts, last_slot_before, slot_at
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import SuspensionPricing
from gridsettle.messages.suspension import DeclareSuspension
from gridsettle.rulebook import Rulebook
from gridsettle.wording import timed_hour, words
from gridsettle_suspension.state import Suspension

_NEVER_ENOUGH = {"price_at_limit": "13.3.2.1", "load_curtailed": "13.3.2.2"}


def first_interval(declared: dt.datetime, for_reliability: bool) -> SlotNumber:
    """13.4.2: the next interval or, for reliability, at once."""
    return slot_at(declared) + (0 if for_reliability else 1)


def require_in_force(first: SlotNumber, rulebook: Rulebook) -> None:
    if not rulebook.in_force(rulebook.administration_from, day_of(first)):
        raise Refused(
            "rule_not_in_force",
            f"Section 13 as amended holds from {rulebook.administration_from}; the earlier rule is not carried out.",
        )


def require_grounds(command: DeclareSuspension) -> None:
    """13.2.4, 13.3."""
    if clause := _NEVER_ENOUGH.get(command.cause):
        why = f"{words(command.cause)} is never enough to suspend (Ch. 7, {clause})."
        raise Refused("insufficient_grounds", why, "cause")
    if not command.substantially_impaired:
        raise Refused(
            "insufficient_grounds",
            "The operator must find its ability to run the markets substantially impaired (Ch. 7, 13.3.1).",
            "substantially_impaired",
        )


def require_not_retroactive(at: dt.datetime, clock: dt.datetime, rulebook: Rulebook) -> None:
    """13.4.3."""
    if clock - at > dt.timedelta(seconds=rulebook.retroactive_after_seconds):
        raise Refused(
            "retroactive",
            f"A suspension may not be retroactive (Ch. 7, 13.4.3): it is dated {describe_instant(at)}, "
            f"and the market clock is {describe_instant(clock)}.",
            "at",
        )


def require_pricing_allowed(pricing: SuspensionPricing, price_software_failed: bool) -> None:
    """8.4A.8.1."""
    if pricing == "market_software" and price_software_failed:
        raise Refused(
            "pricing_not_allowed",
            "The market software cannot set prices when it is what failed (Ch. 7, 8.4A.8.1): use average.",
            "pricing",
        )


def require_alone(suspension: Suspension, others: Iterable[Suspension]) -> None:
    """Our reading: one market has one suspension at a time."""
    for other in others:
        apart = other.resumed_by(suspension.first) or suspension.resumed_by(other.first)
        if other.name != suspension.name and set(other.markets) & set(suspension.markets) and not apart:
            raise Refused(
                "overlaps",
                f"Suspension {other.name} already covers that market, and a market has one at a time (Ch. 7, 13.4).",
                "markets",
            )


def earliest_resumption(notice: dt.datetime, rulebook: Rulebook) -> HourNumber:
    """13.7.1.2: the first dispatch hour that starts at least an hour after the notice."""
    return hour_of(last_slot_before(notice + dt.timedelta(minutes=rulebook.resumption_notice_minutes))) + 1


def require_notice(resume_hour: HourNumber, notice: dt.datetime, rulebook: Rulebook) -> None:
    if resume_hour < (earliest := earliest_resumption(notice, rulebook)):
        raise Refused(
            "short_notice",
            f"Resuming needs {rulebook.resumption_notice_minutes} minutes' notice (Ch. 7, 13.7.1.2): "
            f"the earliest hour is {timed_hour(earliest)}.",
            "resume",
        )


def require_still_suspended(suspension: Suspension, slot: SlotNumber, clause: str) -> None:
    """What the clause allows belongs to the time before normal operations resume."""
    if suspension.resume_hour is not None and suspension.resumed_by(slot):
        raise Refused(
            "already_ended",
            f"Suspension {suspension.name} ends at the start of {timed_hour(suspension.resume_hour)}, "
            f"so it is too late for this (Ch. 7, {clause}).",
            "suspension",
        )


def require_board_notified(suspension: Suspension) -> None:
    """13.2.3: the Board decides upon being notified."""
    if "board" not in suspension.notified:
        raise Refused(
            "board_not_notified",
            "The Board decides once it is notified (Ch. 7, 13.2.3): notify it first.",
            "suspension",
        )


def require_board_allows_end(suspension: Suspension) -> None:
    """13.7.1: ending is subject to the Board's decision."""
    if suspension.board_decision == "continue":
        raise Refused(
            "board_continues",
            f"The Board decided to continue suspension {suspension.name}, and ending it is subject to that "
            "(Ch. 7, 13.2.3 and 13.7.1): record the Board's decision to resume first.",
            "suspension",
        )


def require_resumed(suspension: Suspension, now: dt.datetime, what: str, clause: str) -> None:
    if not suspension.resumed_by(slot_at(now)):
        hour = suspension.resume_hour
        mend = "end the suspension first" if hour is None else f"wait for {timed_hour(hour)}"
        raise Refused(
            "not_resumed",
            f"{what} follows the resumption of normal operations (Ch. 7, {clause}): {mend}.",
            "suspension",
        )


def preliminary_report_due(resume_hour: HourNumber, rulebook: Rulebook) -> dt.date:
    """13.7.3: ten business days after the day of resumption."""
    return rulebook.calendar.add_business_days(hour_parts(resume_hour)[0], rulebook.preliminary_report_business_days)
