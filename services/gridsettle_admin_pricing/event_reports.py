"""What is said about an event: its record, its description, and what the operator still has to do."""

from gridsettle.market.market_time import day_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import Slot
from gridsettle.messages.published import Duty, Notice
from gridsettle.messages.undoable import Act, WithdrawnEvent
from gridsettle.rulebook import Rulebook
from gridsettle.wording import Phrase, listed, phrase, term, timed_slot
from gridsettle_admin_pricing import event_rules as rules
from gridsettle_admin_pricing.events import Event


def record(event: Event, rulebook: Rulebook) -> EventRecord:
    administration = event.administration
    lawful = rules.lawful_splits(administration, rulebook)
    decide_by = None if administration.last is None else rules.deadline(administration.last, rulebook)
    amend_by = event.amend_by(rulebook)
    return EventRecord.model_validate(
        {
            "event": administration.name,
            "cause": administration.cause,
            "finding": event.finding,
            "markets": administration.markets,
            "first": Slot.numbered(administration.first),
            "last": None if administration.last is None else Slot.numbered(administration.last),
            "forward": rules.forward_intervals(administration, rulebook),
            "decided": administration.decided_forward in lawful,
            "least_forward": lawful[0],
            "most_forward": lawful[-1],
            "average_between_copies": rules.is_averaged_between_copies(administration, rulebook),
            "decide_by": decide_by,
            "amend_by": None if amend_by == decide_by else amend_by,
        }
    )


def if_withdrawn(event: Event) -> list[WithdrawnEvent]:
    if (withdrawal := event.withdrawal) is None:
        return []
    administration = event.administration
    about = {
        "event": administration.name,
        "cause": administration.cause,
        "markets": withdrawal.markets,
        "first": Slot.numbered(administration.first),
        "last": None if administration.last is None else Slot.numbered(administration.last),
    }
    act = Act(command=withdrawal.command, sender=withdrawal.sender, dated=withdrawal.dated, reason=withdrawal.reason)
    return [WithdrawnEvent.model_validate(about | {"withdrawal": act})]


def describe(event: Event, rulebook: Rulebook) -> str:
    administration = event.administration
    if event.withdrawn:
        # The bare form has the words of the notices that are stored, so that none of them is revised.
        stored = f"Event {administration.name} is withdrawn, and its intervals return to their calculated prices."
        return Phrase(f"Event {administration.name} is withdrawn, and administers no price.", stored)
    cause, markets = term(administration.cause), describe_markets(administration.markets)
    start = phrase("Event {} ({}) administers {}", administration.name, cause, markets)
    if administration.last is None:
        return phrase("{} from {} until it is ceased.", start, timed_slot(administration.first))
    count, forward = administration.last - administration.first + 1, rules.forward_intervals(administration, rulebook)
    averaged = max(0, count - 2 * rulebook.copy_limit_intervals)
    rest = [f"{count - forward - averaged} copy back", f"{averaged} take the average"]
    if rules.is_averaged_between_copies(administration, rulebook):
        rest.reverse()
    span = phrase("from {} to {}", timed_slot(administration.first), timed_slot(administration.last))
    return phrase("{} {}: {} intervals copy forward, {}.", start, span, forward, listed(rest))


def lapsed_decision(event: Event, rulebook: Rulebook) -> list[Notice]:
    administration = event.administration
    if event.withdrawn or administration.decided_forward in (None, *rules.lawful_splits(administration, rulebook)):
        return []
    message = (
        f"The decision to copy {administration.decided_forward} intervals forward is now outside the limits, "
        f"so it gives way to the default, {rules.forward_intervals(administration, rulebook)}."
    )
    return [
        Notice(kind="split_lapsed", subject=administration.name, reference="", rule="Ch. 7, 8.4A.5", message=message)
    ]


def warning_of_late_end(event: Event, rulebook: Rulebook) -> str | None:
    """An end whose day for deciding was over before it was given is likely to be mistyped."""
    last = event.administration.last
    if event.withdrawn or last is None or not event.ceased_on or event.ceased_on <= rules.deadline(last, rulebook):
        return None
    return (
        phrase("Check the end: on {} the event was ceased with {}, ", event.ceased_on, timed_slot(last))
        + f"too late to decide its split. If that end is wrong, amend it by the end of {event.amend_by(rulebook)}."
    )


def duties(event: Event, clock_slot: SlotNumber, rulebook: Rulebook) -> list[Duty]:
    """For an event in flight. A split or an end that is left alone is never overdue: it stands."""
    standing, rule = record(event, rulebook), "Ch. 7, 8.4A.3"
    if standing.decide_by is None:
        message = "Cease the event once the fault is rectified."
        return [Duty(kind="cease_event", subject=standing.event, rule="Ch. 7, 8.4A.17", message=message)]
    if warning := warning_of_late_end(event, rulebook):
        return [Duty(kind="check_end", subject=standing.event, due=standing.amend_by, rule=rule, message=warning)]
    if standing.decided or standing.least_forward == standing.most_forward or day_of(clock_slot) > standing.decide_by:
        return []
    message = f"Decide the split, or {standing.forward} intervals stay copied forward."
    return [Duty(kind="decide_split", subject=standing.event, due=standing.decide_by, rule=rule, message=message)]
