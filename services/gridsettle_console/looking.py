"""Looks at what a command is about, and at what it would do, for its confirmation and again before it is sent."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from gridsettle import topics
from gridsettle.catalog.subjects import subject_key
from gridsettle.documents.consequences import Consequences
from gridsettle.documents.material import disagreement_terms, effect_of, terms_before, terms_of
from gridsettle.documents.seen import Seen, Shown
from gridsettle.errors import CannotRun, DatabaseDown, Refused
from gridsettle.live import kafka
from gridsettle.live.deployment import Recorded
from gridsettle.live.reading import open_reader, places_of
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import AdoptRulebook, Command, Subject, Undo
from gridsettle.messages.disagreements import DecideDisagreement, PostAdjustment
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.messages.published import Revisable
from gridsettle.queries.disagreements import whole_disagreement
from gridsettle.queries.memory import MemoryResults
from gridsettle.queries.results import TOPIC_OF
from gridsettle.queries.subjects import need_for, record_in
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.engine import stages_behind
from gridsettle_console.access import Requester
from gridsettle_console.console import Console
from gridsettle_console.problems import Problem
from gridsettle_console.read_model.model import URGENT

_CATCH_UP_SECONDS, _CATCH_UP_SECONDS_WITH_FACTS = 10, 30
"""Our defaults."""
_READ_SECONDS = 60
_FACTS = (topics.PRICE_FACTS, topics.PARTICIPANT_FACTS)
_UNDOING_SERVICES = {kind.SPEC.owner for kind in COMMAND_TYPES.values() if kind.SPEC.undoable}


@dataclass
class Look:
    seen: Seen
    consequences: Consequences | None = None
    refusal: Refused | None = None
    """Why the rules would refuse it."""
    unknown: Problem | None = None
    """Why its effect could not be worked out."""
    may_be_stale: str = ""
    """Why an earlier command about its subject may not show yet."""


async def look_at(requester: Requester, command: Command, with_effect: bool) -> Look:
    """Only staff see an effect. The latest command is noted first, so that all that is read afterwards includes it."""
    console, kind = requester.console, type(command)
    look, subject = Look(Seen(subject=subject_key(kind, vars(command)))), None
    if not command.SPEC.urgent:
        try:
            look.seen.latest = await _latest_before(console, command)
            await _catch_up(console, command)
        except (Problem, CannotRun, Refused) as error:
            look.may_be_stale = str(error)
        try:
            subject = await _subject_now(requester, command)
            if notice := _notice_answered(kind, vars(command)):
                for follower in (console.connection.urgent, console.connection.bulk):
                    await console.connection.refresh(follower)
                look.seen.terms = _terms_of_notice(requester, notice)
            else:
                look.seen.terms = terms_before(kind, subject, look.seen.latest)
        except CannotRun as error:
            look.may_be_stale = str(error)
    if not requester.is_staff:  # A cause may quote another participant's record.
        look.may_be_stale = look.may_be_stale and "The services do not answer just now."
    elif with_effect:
        try:
            look.consequences = await _consequences_of(console, command)
            look.seen.effect = effect_of(command, look.consequences, subject)
        except Refused as refused:
            if refused.code == "not_ready":
                look.unknown = Problem(503, refused.code, refused.message)
            else:
                look.refusal = refused
        except Problem as problem:
            look.unknown = problem
        except CannotRun as error:
            look.unknown = Problem(503, "unavailable", str(error))
    return look


def glance_at(requester: Requester, kind: type[Command], fields: Mapping[str, object]) -> Seen:
    """The subject alone, as far as the console has read, which is what its forms and lists are filled from."""
    seen = Seen(subject=subject_key(kind, fields))
    with suppress(DatabaseDown):
        if notice := _notice_answered(kind, fields):
            seen.terms = _terms_of_notice(requester, notice)
        elif about := kind.SPEC.about:
            seen.terms = terms_of(record_in(requester.results, about, fields.get(about.field), requester.own))
        elif kind is AdoptRulebook:
            seen.terms = terms_of(requester.console.rulebook)
    return seen


def _notice_answered(kind: type[Command], fields: Mapping[str, object]) -> object:
    return fields.get("disagreement") if kind in (DecideDisagreement, PostAdjustment) else None


def _terms_of_notice(requester: Requester, name: object) -> Shown:
    if not (whole := whole_disagreement(requester.results, str(name), requester.own)):
        return terms_of(None)
    return disagreement_terms(whole.notice, (line.now for line in whole.lines), whole.adjustments)


async def record_now(console: Console, about: Subject, name: object, own: str | None = None) -> Revisable | None:
    """While the database is down, that takes a read of the whole topic."""
    model, connection = topics.RESULT_TYPES[about.record], console.connection
    try:
        await connection.refresh(connection.urgent if TOPIC_OF[model] in URGENT else connection.bulk)
        return record_in(console.model.results, about, name, own)
    except DatabaseDown:
        places = places_of(console.settings, [TOPIC_OF[model]], connection.connected().partitions)
    results = MemoryResults([need_for(about, name)])
    with kafka.kafka_faults(console.settings):
        async with asyncio.timeout(_READ_SECONDS), open_reader(console.settings) as reader:
            async for delivered in reader.read_all(places):
                results.receive(delivered)
    return record_in(results, about, name, own)


async def _subject_now(requester: Requester, command: Command) -> Revisable | Rulebook | None:
    console = requester.console
    if about := command.SPEC.about:
        return await record_now(console, about, getattr(command, about.field), requester.own)
    if isinstance(command, AdoptRulebook):
        await console.connection.refresh(console.connection.tokens)
        return console.rulebook
    return None


async def _latest_before(console: Console, command: Command) -> str:
    return await console.ask_the_services(console.services.latest_before, _running(console), command)


async def _catch_up(console: Console, command: Command) -> None:
    owners = _UNDOING_SERVICES if isinstance(command, Undo) else {command.SPEC.owner}
    skipped, seconds, behind_with = [*_FACTS], _CATCH_UP_SECONDS, "commands that were"
    if isinstance(command, InvoicePeriod):  # Its cut will cover every fact that is stored by now.
        owners = {stage.service for stage in stages_behind(console.services.stages, [topics.INVOICES])}
        skipped, seconds, behind_with = [], _CATCH_UP_SECONDS_WITH_FACTS, "input that was"
    try:
        async with asyncio.timeout(seconds):
            with kafka.kafka_faults(console.settings):
                await console.monitor.worked_through({"intake", *owners}, skipping=skipped)
    except TimeoutError:
        raise CannotRun(f"The services are behind with the {behind_with} sent before.") from None


async def _consequences_of(console: Console, command: Command) -> Consequences:
    return await console.ask_the_services(console.services.try_command, _running(console), command, command.at)


def _running(console: Console) -> Recorded:
    recorded = console.model.recorded
    if recorded is None or console.monitor.redis_outage:
        raise Problem(503, "not_ready", "Redis does not answer." if recorded else "The services have not started yet.")
    return recorded
