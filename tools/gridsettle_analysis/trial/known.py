"""Reads from the running system's state what commands are checked against before they are sent."""

from collections.abc import Sequence
from contextlib import suppress

import msgspec

from gridsettle import topics
from gridsettle.documents.slips import EventSpan, FiledNotice, Filing, Known, SpanCommand, participants_in
from gridsettle.errors import CannotRun, Refused
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.market.market_time import INTERVAL, start_of
from gridsettle.market.money import dollars
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle.messages.disagreements import FileDisagreement, PostAdjustment
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.rulebook import restore_rulebook
from gridsettle.rulebook.statement_deadlines import terms_of
from gridsettle.runtime.store import Store
from gridsettle_admin_pricing.events import events_in
from gridsettle_analysis.trial.private_state import StateOf, live_state
from gridsettle_billing.disagreement_rules import without_own
from gridsettle_billing.docket import Case, Docket
from gridsettle_billing.line_deadlines import Deadlines
from gridsettle_billing.state import Books
from gridsettle_claims.state import Claims
from gridsettle_intake.following import LatestCommands

_MOST_SECONDS = 3


def known_for(settings: Settings, recorded: Recorded, commands: Sequence[Command]) -> Known:
    """As much as these commands need, and as can be read at once. It never fails, so that no command is held up."""
    known = Known()
    # During an upgrade, a service may hold its state in another shape.
    with suppress(CannotRun, Refused, msgspec.DecodeError), live_state(settings, recorded, _MOST_SECONDS) as state:
        _read_into(known, state.of, commands)
        _read_notices_into(known, state.of, commands, recorded)
    return known


def latest_before(settings: Settings, recorded: Recorded, command: Command) -> str:
    """What its `follows` must be, for intake to pass it on as things stand."""
    with live_state(settings, recorded, _MOST_SECONDS) as state:
        return LatestCommands(Store(state.of(topics.COMMANDS, 0))).before(command)


def _read_into(known: Known, state_of: StateOf, commands: Sequence[Command]) -> None:
    if any(isinstance(command, SpanCommand) for command in commands):
        for name, event in events_in(Store(state_of(topics.TO_ADMIN_PRICING, 0))).all.items():
            first, last = event.administration.first, event.administration.last
            known.event_spans[name] = EventSpan(start_of(first), None if last is None else start_of(last) + INTERVAL)
    if names := [command.claim for command in commands if isinstance(command, Ruling) and command.verified_costs]:
        claims = Claims(Store(state_of(topics.TO_CLAIMS, 0)))  # Every partition holds them all.
        with_costs = (claim for claim in map(claims.named, names) if claim and claim.costs)
        known.claimed_costs = {claim.name: dollars(sum(claim.costs.values())) for claim in with_costs}
    if any(mention for command in commands for mention in participants_in(command)):
        books = Books(Store(state_of(topics.TO_BILLING, 0)))
        registered = {name: set(books.registrations.of(name)) for name in books.participants.get()}
        known.facilities = {name: facilities for name, facilities in registered.items() if facilities}


def _read_notices_into(known: Known, state_of: StateOf, commands: Sequence[Command], recorded: Recorded) -> None:
    about_notices = [each for each in commands if isinstance(each, FileDisagreement | PostAdjustment)]
    orders_invoices = any(isinstance(each, InvoicePeriod) for each in commands)
    if not (about_notices or orders_invoices):
        return
    docket = Docket(Store(state_of(topics.TO_DISAGREEMENTS, 0)))
    if orders_invoices:
        known.to_look_at_again = docket.to_look_at_again()
    for command in about_notices:
        case = docket.cases.get(command.disagreement or "") or Case()
        if notice := case.notice():
            lines = without_own(docket.lines_of(notice), case.answers)
            cents = sum(each.bookings[-1].cents - each.cents_below(case.ledger_offset) for each in lines)
            standing = [name for name, answer in sorted(case.answers.items()) if answer.stands]
            known.notices[notice.disagreement] = FiledNotice(notice.participant, notice.stage, standing, dollars(cents))
        elif isinstance(command, FileDisagreement):
            lines = docket.lines_of(command)
            at_the_upgrade = terms_of(restore_rulebook(recorded.json_at_the_upgrade))
            deadlines = Deadlines(docket.acts, recorded.rulebook, at_the_upgrade).of_notice(command, lines)
            known.filings[command.disagreement] = Filing(bool(lines), deadlines, docket.overlapping(command))
