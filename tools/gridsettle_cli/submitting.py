"""Sends a command that a person typed, and prints the reply."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path
from uuid import uuid4

import typer

from gridsettle.errors import CannotRun, Refused
from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.messages.catalog import type_of
from gridsettle.messages.causes import with_cause_respelt
from gridsettle.messages.commands import Command
from gridsettle.messages.published import Reply
from gridsettle.messages.suspension import DeclareSuspension
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.records import Record
from gridsettle_cli import asking
from gridsettle_cli.arguments import typed_time
from gridsettle_cli.care import Care
from gridsettle_cli.printing.forecast import print_foreseen_reply
from gridsettle_cli.terminal import REFUSED, say
from gridsettle_client.commands import Fields, following, market_time, redated, require_may_send, send_stamped, stamped
from gridsettle_client.forecasts import Draft
from gridsettle_local.settings import find_settings


def submit(
    command: type[Command], fields: Fields, data: Path | None, at: str | None, command_id: str | None, care: Care
) -> bool:
    """Whether it was sent and accepted.

    A refusal is an answer, so the exit status is 0 unless `strict`. It is 1 where the command was malformed.
    """

    def respelt(now: dt.datetime, rulebook: Rulebook) -> dict[str, object]:
        given = fields(now, rulebook) if callable(fields) else fields
        return with_cause_respelt({"type": type_of(command), **given})

    def stamp() -> Record:
        return run_quietly(stamped(settings, recorded, respelt, given, chosen_id))

    given, chosen_id = dt.datetime.fromisoformat(typed_time(at)) if at else None, command_id or uuid4().hex[:12]
    settings = find_settings(data)
    recorded = run_quietly(recorded_for(settings))
    try:
        if care.dry_run:
            reply = _tried(settings, recorded, stamp())
        else:
            # A declaration that is dated too far behind the clock is retroactive, so the wait must not count.
            keeps_its_time = given is not None and command is not DeclareSuspension
            reply = run_quietly(send_stamped(settings, _cleared(settings, recorded, stamp, care, keeps_its_time)))
            _print_reply(reply)
    except Refused as why:
        reply = Reply(id=chosen_id, accepted=False, code=why.code, message=why.message, field=why.field)
        (print_foreseen_reply if care.dry_run else _print_reply)(reply)
    if (reply.code, reply.field) == ("overlaps", "rectified_at"):
        say("Give that time with --rectified-at.")
    if care.dry_run:
        say(asking.ONLY_TRIED)
    if reply.code == "invalid":
        raise typer.Exit(1)
    if care.strict and not reply.accepted:
        raise typer.Exit(REFUSED)
    return reply.accepted and not care.dry_run


def _tried(settings: Settings, recorded: Recorded, record: Record) -> Reply:
    try:
        run_quietly(require_may_send(settings, recorded, record))
    except CannotRun:  # Its effect is still worth seeing before it is proposed in the console.
        asking.dry_run(settings, Draft([record]))
        raise
    if not (replies := asking.dry_run(settings, Draft([record])).replies):
        raise CannotRun("It would get no reply, so give it another id. Nothing was sent.")
    return replies[0]


def _cleared(
    settings: Settings, recorded: Recorded, stamp: Callable[[], Record], care: Care, keeps_its_time: bool
) -> Record:
    """The command to send, once the two-person rule and any person at the terminal allow it."""

    def draft() -> Draft:
        record = stamp()
        run_quietly(require_may_send(settings, recorded, record))
        return Draft([record])

    first = draft()
    if not care.asks:
        if care.yes:
            asking.warn_of_slips(settings, first)
        return first.first_record
    then = None if keeps_its_time else run_quietly(market_time(settings, recorded))
    agreed = asking.agreed(settings, first, draft)
    record, latest = agreed.draft.first_record, agreed.forecast.latest
    record = record if latest is None else following(record, latest)
    now = then and run_quietly(market_time(settings, recorded))
    return redated(record, then, now) if then and now else record


def _print_reply(reply: Reply) -> None:
    again = " before" if reply.repeat else ""
    if reply.accepted:
        say(f"Accepted{again}: {reply.message}", "green")
    else:
        say(f"Refused{again} ({reply.code}): {reply.message}", "bold red")
