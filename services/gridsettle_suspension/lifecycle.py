"""From a suspension's declaration to its end (Ch. 7, 13.2-13.7.1). Refusals come in the order written."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market.market_time import describe_hour, describe_instant, slot_at, slots_of, start_of
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages import suspension as messages
from gridsettle.messages.internal.pricing import PricingFrom
from gridsettle.rulebook import Rulebook
from gridsettle.wording import listed, phrase, priced_by, term, timed_hour, timed_slot
from gridsettle_suspension import rules
from gridsettle_suspension.state import Act, State, Suspension, require_new_name
from gridsettle_suspension.wording import AUTHORITY_NAMES, PARTICIPANTS, labelled


def declared(state: State, command: messages.DeclareSuspension, dated: dt.datetime, rulebook: Rulebook) -> Act:
    """13.4: the notice gives its nature, scope and expected duration."""
    require_new_name(state.suspensions.get(command.suspension), "suspension", command.suspension)
    first = rules.first_interval(dated, command.for_reliability)
    suspension = Suspension(
        name=command.suspension,
        cause=command.cause,
        markets=command.markets,
        declared_at=dated,
        price_software_failed=command.price_software_failed,
        nature=command.nature,
        expected_duration=command.expected_duration,
        phases=[PricingFrom(first, command.pricing)],
    )
    rules.require_in_force(first, rulebook)
    rules.require_grounds(command)
    rules.require_not_retroactive(command.at, dated, rulebook)
    rules.require_pricing_allowed(command.pricing, command.price_software_failed)
    rules.require_alone(suspension, state.suspensions.meeting(*suspension.bounds))
    sentence = (
        f"Suspension {suspension.name} of {describe_markets(suspension.markets)} "
        + phrase("starts with {}, {}.", timed_slot(first), priced_by(command.pricing))
        + (labelled("Nature", command.nature) if command.nature else phrase(" Nature: {}.", term(command.cause)))
        + labelled("Expected duration", command.expected_duration or "not known")
    )
    return Act(suspension, "suspension_declared", "13.4.1", sentence, PARTICIPANTS)


def notified(state: State, command: messages.NotifyAuthorities, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.2.2. It may follow the end (13.7.1), and may be repeated: government has more than one authority."""
    suspension = state.suspension(command.suspension)
    told = tuple(authority for authority in messages.AUTHORITIES if authority in command.to)
    so_far = tuple(authority for authority in messages.AUTHORITIES if authority in (*told, *suspension.notified))
    sentence = (
        f"Notice to {listed([AUTHORITY_NAMES[authority] for authority in told])}: suspension {suspension.name} "
        + phrase("({}) of {} ", term(suspension.cause), describe_markets(suspension.markets))
        + f"was declared at {describe_instant(suspension.declared_at)}.{labelled('Message', command.message)}"
    )
    return Act(replace(suspension, notified=so_far), "authorities_notified", "13.2.2", sentence, told)


def board_decided(state: State, command: messages.RecordBoardDecision, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.2.3. Our reading: "continue" cancels a notice of the end, and "resume" still needs one."""
    before = state.suspension(command.suspension)
    rules.require_still_suspended(before, slot_at(dated), "13.2.3")
    rules.require_board_notified(before)
    suspension = replace(before, board_decision=command.decision, board_conditions=command.conditions)
    if command.decision == "continue":
        suspension = replace(suspension, resume_hour=None)
        rules.require_alone(suspension, state.suspensions.meeting(*suspension.bounds))
        sentence = f"The Board decided to continue suspension {suspension.name}."
        if before.resume_hour is not None:
            sentence += phrase(" The notice of resumption with {} is cancelled.", timed_hour(before.resume_hour))
    else:
        sentence = f"The Board decided that normal operations are to resume after suspension {suspension.name}."
        if before.resume_hour is None:
            sentence += " A notice will name the hour."
    return Act(
        suspension, "board_decided", "13.2.3", sentence + labelled("Conditions", command.conditions), PARTICIPANTS
    )


def repriced(state: State, command: messages.ChangePricing, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.5.1.3, 8.4A.8: from the next interval on. Of two changes in one interval, the later stands."""
    suspension, first = state.suspension(command.suspension), slot_at(dated) + 1
    finding = command.price_software_failed
    failed = suspension.price_software_failed if finding is None else finding
    rules.require_still_suspended(suspension, first, "13.5.1.3")
    rules.require_pricing_allowed(command.pricing, failed)
    if command.pricing == suspension.phases[-1].pricing:
        why = f"Suspension {suspension.name} is already {priced_by(command.pricing)} (Ch. 7, 8.4A.8)."
        raise Refused("unchanged", why, "pricing")
    phases = [phase for phase in suspension.phases if phase.first < first]
    if not phases or phases[-1].pricing != command.pricing:
        phases.append(PricingFrom(first, command.pricing))
    sentence = phrase("Suspension {} is {} from {}.", suspension.name, priced_by(command.pricing), timed_slot(first))
    if failed != suspension.price_software_failed:
        sentence += f" The software that makes prices {'has failed' if failed else 'works again'}."
    changed = replace(suspension, phases=phases, price_software_failed=failed)
    return Act(changed, "pricing_changed", "13.5.1.3", sentence, PARTICIPANTS)


def advised(state: State, command: messages.IssueAdvisory, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.5.1.5: information. 13.5.1.6: a direction, which binds participants (13.6.1)."""
    suspension = state.suspension(command.suspension)
    kind, clause = ("direction", "13.5.1.6") if command.direction else ("advisory", "13.5.1.5")
    rules.require_still_suspended(suspension, slot_at(dated), clause)
    whom = listed(sorted(set(command.participants)) or ["all participants"])
    sentence = labelled(f"{kind.capitalize()} to {whom} in suspension {suspension.name}", command.message).lstrip()
    changed = suspension if command.direction else replace(suspension, advised=True)
    return Act(changed, f"suspension_{kind}", clause, sentence, PARTICIPANTS)


def ended(state: State, command: messages.EndSuspension, dated: dt.datetime, rulebook: Rulebook) -> Act:
    """13.7.1. A later notice replaces it while its hour has not begun."""
    before, hour = state.suspension(command.suspension), command.resume.number
    suspension = replace(before, resume_hour=hour)
    rules.require_notice(hour, dated, rulebook)
    rules.require_still_suspended(before, slot_at(dated), "13.7.1")
    rules.require_board_allows_end(before)
    if before.resume_hour is not None and not command.replace:
        named = timed_hour(before.resume_hour, "Ch. 7, 13.7.1")
        why = f"A notice already names {named}: to replace it, name the new hour."
        raise Refused("already_ending", why, "replace")
    rules.require_alone(suspension, state.suspensions.meeting(*suspension.bounds))
    sentence = (
        f"Suspension {suspension.name} ends: normal operations resume with {describe_hour(hour)}, "
        f"at {start_of(slots_of(hour)[0]):%H:%M} EST."
    )
    if before.resume_hour is not None and before.resume_hour != hour:
        sentence += phrase(" This replaces the notice that named {}.", timed_hour(before.resume_hour))
    sentence += labelled("The Board's conditions", suspension.board_conditions)
    return Act(suspension, "suspension_ending", "13.7.1", sentence, PARTICIPANTS)
