"""What a dry run prints, and what a person at a terminal is shown before the question."""

import datetime as dt
from collections.abc import Callable, Iterable

from gridsettle.documents.consequences import Consequences
from gridsettle.documents.slips import Slip
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.published import Reply
from gridsettle.runtime.records import Record
from gridsettle.wording import capitalised, counted, listed
from gridsettle_cli.printing.consequences import print_changes, print_lacks
from gridsettle_cli.printing.ordering import print_invoices_to_cut
from gridsettle_cli.terminal import say, table
from gridsettle_client.commands import ORIGIN
from gridsettle_client.forecasts import Draft, Forecast


def print_forecast(draft: Draft, forecast: Forecast) -> None:
    origins = {command.id: record.origin for record, command in reversed(draft.commands)}
    for reply in forecast.replies:
        print_foreseen_reply(reply, _prefix(origins.get(reply.id, ORIGIN)))
    for conflict in forecast.conflicts:
        say(f"{conflict.origin}: Would be refused ({conflict.code}): {conflict.message}", "bold red")
    if forecast.consequences:
        _print_effect(forecast.consequences)
    else:
        say(f"The effect could not be worked out. {forecast.unknown_because}", "bold red")
    if forecast.clock_after or forecast.consequences:
        say(_clock_move(forecast.clock, forecast.clock_after))
    print_warnings(forecast.warnings, lambda text: say(text, "bold yellow"))


def print_warnings(warnings: Iterable[tuple[Record, Slip]], write: Callable[[str], None]) -> None:
    for record, slip in warnings:
        write(f"{_prefix(record.origin)}Warning: {slip.message}")


def _prefix(origin: str) -> str:
    return "" if origin == ORIGIN else f"{origin}: "


def print_foreseen_reply(reply: Reply, prefix: str = "") -> None:
    verdict = "accepted" if reply.accepted else f"refused ({reply.code})"
    fate = f"Would do nothing, since it was {verdict} before" if reply.repeat else f"Would be {verdict}"
    say(f"{prefix}{fate}: {reply.message}", "green" if reply.accepted else "bold red")


def _print_effect(effect: Consequences) -> None:
    if effect.parameters:
        table("Parameters", ("Parameter", "Now", "After"), [(p.name, p.before, p.after) for p in effect.parameters])
        say()
    if effect.prices_revised:
        say(f"{counted(effect.prices_revised, 'interval')} would be repriced.")
    if effect.changes:
        say("Amounts are in dollars. A positive one means getting more, or paying less.")
    if effect.changes or not effect.invoicing:
        print_changes(effect)
    print_lacks(effect)
    if untold := effect.pending - len(effect.lacks):
        say(f"So would {counted(untold, 'more item')}.")
    if effect.closing:
        if missing := [capitalised(each.message) for each in effect.closing.missing]:
            say(f"The period would not be complete. {'. '.join(missing)}.")
        if not effect.closing.has_data:
            say(f"There is no data at all for {effect.closing.period}. Check the year.", "bold yellow")
    for cut in effect.invoicing:
        print_invoices_to_cut(cut)
    if effect.data_was_arriving:
        say("Data arrived while this was worked out, so the figures may include some of its effect.", "yellow")


def _clock_move(before: dt.datetime | None, after: dt.datetime | None) -> str:
    if after is None:
        return "The market clock would not move."
    if before is None:
        return f"The market clock would start at {describe_instant(after)}."
    return f"The market clock would move by {_length(after - before)}, to {describe_instant(after)}."


def _length(time: dt.timedelta) -> str:
    hours, seconds = divmod(time.seconds, 3600)
    parts = {"day": time.days, "hour": hours, "minute": seconds // 60, "second": seconds % 60}
    return listed([counted(count, unit) for unit, count in parts.items() if count] or ["less than a second"])
