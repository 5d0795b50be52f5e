"""`gridsettle record`: going on without a record that has stopped a unit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Data

if TYPE_CHECKING:
    from gridsettle.messages.internal.set_aside import Handling

app = typer.Typer(help="Set aside a record that has stopped a unit, and take it back.", no_args_is_help=True)

RecordName = Annotated[str, typer.Argument(metavar="RECORD", help="As the alarm names it, like internal.cmsc/2@1047.")]
Reason = Annotated[str, typer.Option(help="Why, for whoever reads the list later.")]

_LONGEST_REASON = 1000
_STATES = {"set_aside": "set aside", "set_aside_for_good": "set aside for good", "taken_back": "taken back"}


@app.command("list")
def list_all(data: Data = None) -> None:
    """List the units that have stopped, and the records that were set aside or taken back."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle.market.market_time import describe_instant
    from gridsettle.runtime.stops import record_name
    from gridsettle_cli.printing.status import print_stops
    from gridsettle_cli.terminal import say, table
    from gridsettle_client.set_aside import standing
    from gridsettle_local.settings import find_settings

    alarms, decisions = run_quietly(standing(find_settings(data)))
    print_stops(alarms)
    if not alarms:
        say("No unit has stopped.")
    rows = [
        (record_name(each.unit, each.offset), _STATES[each.handling], each.by, describe_instant(each.at), each.reason)
        for each in decisions
    ]
    if rows:
        table("Records", ("record", "state", "by", "when", "reason"), rows, names=True)
    else:
        say("No record has been set aside.")


@app.command()
def show(record: RecordName, data: Data = None) -> None:
    """Print what a record holds."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.terminal import say
    from gridsettle_client.set_aside import read_record
    from gridsettle_local.settings import find_settings

    value = run_quietly(read_record(find_settings(data), record)).record.value
    say((value or b"").decode(errors="backslashreplace"))


@app.command("set-aside")
def set_aside(
    record: RecordName,
    reason: Reason = "",
    for_good: Annotated[
        bool, typer.Option("--for-good", help="It should never have been sent, so it is no pending item.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Set it aside although no alarm names it.")] = False,
    data: Data = None,
) -> None:
    """Have its unit go on without the record. It is a pending item until it is taken back."""
    _decide(record, "set_aside_for_good" if for_good else "set_aside", reason, data, force=force)


@app.command("take-back")
def take_back(record: RecordName, reason: Reason = "", data: Data = None) -> None:
    """Have its unit read the record again, once the fault is mended."""
    _decide(record, "taken_back", reason, data)


def _decide(record: str, handling: "Handling", reason: str, data: Path | None, *, force: bool = False) -> None:
    if len(reason) > _LONGEST_REASON or not reason.isprintable():
        raise CannotRun(f"--reason should have at most {_LONGEST_REASON:,} characters, and no control character.")
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.printing.status import print_stops
    from gridsettle_cli.terminal import say
    from gridsettle_client.set_aside import decide
    from gridsettle_local.settings import find_settings

    outcome = run_quietly(decide(find_settings(data), record, handling, reason, force=force))
    say(f"{_STATES[handling].capitalize()}: {', '.join(outcome.records)}.")
    for reply in outcome.replies:
        verdict = "accepted" if reply.accepted else f"refused ({reply.code})"
        say(f"The command {reply.id} is now {verdict}: {reply.message}", "yellow")
    print_stops(outcome.alarms)
    if not outcome.is_carried_out:
        say(f"The {outcome.service} service will act on that as soon as it runs. `gridsettle status` shows it.")
    elif not outcome.alarms:
        say(f"The {outcome.service} service has gone on.", "green")
