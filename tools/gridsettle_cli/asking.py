"""Shows what is about to be sent: in a dry run, or before asking a person at a terminal whether to send it."""

import sys
from collections.abc import Callable

from gridsettle.errors import CannotRun
from gridsettle.live.settings import Settings
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle_cli.printing.forecast import print_forecast, print_warnings
from gridsettle_cli.terminal import say, warn
from gridsettle_client.forecasts import Draft, Forecast, foresee, warnings_about
from gridsettle_client.foreseen import Foreseen
from gridsettle_intake.clock import LONGEST_UNCONFIRMED_JUMP

ONLY_TRIED = "This was a dry run: nothing was sent."
_NOT_SENT = "Nothing was sent."


def dry_run(settings: Settings, draft: Draft) -> Forecast:
    forecast = foresee(settings, draft)
    print_forecast(draft, forecast)
    if forecast.consequences is None:
        raise CannotRun(_NOT_SENT)
    return forecast


def warn_of_slips(settings: Settings, draft: Draft) -> None:
    print_warnings(warnings_about(settings, draft), warn)


def agreed(settings: Settings, draft: Draft, draft_again: Callable[[], Draft]) -> Foreseen:
    """What may be sent. It raises `CannotRun` if the person does not agree."""
    shown = Foreseen(draft, foresee(settings, draft))
    if not _needs_consent(*shown):
        return shown
    while True:
        print_forecast(*shown)
        require_yes()
        if shown.draft.is_urgent or shown.forecast.consequences is None:
            return shown
        draft = draft_again()
        present = Foreseen(draft, foresee(settings, draft))
        if not (differences := shown.differences(present)):
            return present
        say(f"\n{_NOT_SENT} This has changed since it was shown:", "bold red")
        for difference in differences:
            say(f"- {difference}")
        say()
        shown = present


def _needs_consent(draft: Draft, forecast: Forecast) -> bool:
    effect, before, after = forecast.consequences, forecast.clock, forecast.clock_after
    if effect is None or effect.changes or effect.invoicing or forecast.warnings:
        return True
    if before and after and after - before > LONGEST_UNCONFIRMED_JUMP:
        return True
    carried_out = {reply.id for reply in forecast.replies if reply.accepted and not reply.repeat}
    return any(command.id in carried_out and _may_pay_later(command, forecast) for _, command in draft.commands)


def _may_pay_later(command: Command, forecast: Forecast) -> bool:
    """Once the data is there, money then moves with no further command."""
    effect = forecast.consequences
    if isinstance(command, Ruling):
        return command.approve
    return bool(effect and command.SPEC.shows_effect and not command.SPEC.urgent and (effect.pending or effect.closing))


def require_yes() -> None:
    try:
        print("Send it? [y/N] ", end="", flush=True)
        answer = sys.stdin.readline()
    except (KeyboardInterrupt, OSError, UnicodeDecodeError):
        answer = ""
    if not answer.endswith("\n"):
        say()
    if answer.strip().lower() not in ("y", "yes"):
        raise CannotRun(_NOT_SENT)
