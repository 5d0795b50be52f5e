"""Checking where notices go."""

from pathlib import Path
from typing import Annotated

import typer

from gridsettle.errors import CannotRun


def destinations(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, the one that GRIDSETTLE_DESTINATIONS names.")
    ] = None,
    test: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Send a test message to this destination. Repeatable.")
    ] = None,
) -> None:
    """Check the file that says where notices are delivered, and send a test message."""
    from gridsettle.live.settings import load_settings
    from gridsettle.messages.deliveries import AUDIENCES, audience_name
    from gridsettle.wording import counted
    from gridsettle_cli.terminal import say, warn
    from gridsettle_notifier.destinations import load_destinations
    from gridsettle_notifier.transport import send_a_test

    if not (file := file or load_settings().destinations):
        raise CannotRun("Name the file of destinations, or set GRIDSETTLE_DESTINATIONS.")
    found = {each.named.name: each for each in load_destinations(file, keep_malformed=True)}
    if any(name not in found for name in test or ()):
        raise CannotRun(f"--test takes the name of a destination in {file}: {', '.join(found) or 'it has none'}.")
    mistakes = [f"  {name}: {each.route.mistake}." for name, each in found.items() if each.route.mistake]
    say(f"{file} {'has' if mistakes else 'is valid, and has'} {counted(len(found), 'destination')}.")
    for audience in dict.fromkeys([*AUDIENCES, *(each.named.audience for each in found.values())]):
        names = ", ".join(name for name, each in found.items() if each.named.gets(audience))
        say(f"  To {audience_name(audience)}: {names or 'none, so someone must deliver these notices'}")
    for name, each in found.items():
        say(" ".join([f"{name} is {each.route.summary}.", *each.route.remarks]))
    has_failed = False
    for name in dict.fromkeys(test or ()):
        if failure := send_a_test(found[name].route, name):
            outcome = "is not confirmed for" if failure.may_have_arrived else "did not reach"
            warn(f"The test message {outcome} {name}. {failure.reason}")
            has_failed = True
        else:
            say(f"The test message was delivered to {name}.")
    if mistakes:
        raise CannotRun("\n".join([f"No notice counts as delivered to these until {file} is mended:", *mistakes]))
    if has_failed:
        raise typer.Exit(1)
