"""Running the system: `up`, `run`, `provision` and `rebuild`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gridsettle.catalog.services import CONSOLE, NOTIFIER, SERVICES
from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.backup import backup, restore
from gridsettle_cli.verbs.options import Data, RulebookFile, RulesAsOf
from gridsettle_local.discovery import DEFAULT_DATA

_HoldClock = Annotated[
    bool,
    typer.Option(
        "--hold-clock",
        help="Send no ticks of the wall clock, so that commands sent again after a restore keep their dates.",
    ),
]


def up(
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder that keeps its data.")] = DEFAULT_DATA,
    clock: Annotated[
        Literal["wall", "messages"] | None,
        typer.Option(
            help="wall follows real time, and messages moves only with commands. A new folder starts on wall."
        ),
    ] = None,
    servers_only: Annotated[
        bool, typer.Option("--servers-only", help="Start only Kafka and Redis, without the services.")
    ] = False,
    rulebook: RulebookFile = None,
    rules_as_of: RulesAsOf = None,
    hold_clock: _HoldClock = False,
) -> None:
    """Run Kafka, Redis, every service and the console on this machine, until Ctrl-C."""
    from gridsettle_cli.terminal import say
    from gridsettle_local.supervisor import signals_interrupt
    from gridsettle_local.system import local_system

    given = {"clock": clock, "rulebook": rulebook, "rules_as_of": rules_as_of and rules_as_of.date()}
    chosen = {name: value for name, value in given.items() if value is not None}
    try:
        with (
            signals_interrupt(),
            local_system(data, chosen, say, servers_only=servers_only, hold_clock=hold_clock) as system,
        ):
            system.describe()
            if hold_clock and system.settings.clock == "wall":
                say(
                    "The market clock is HELD, and moves only with commands. To let it run, start without --hold-clock."
                )
            system.keep_running()
    except KeyboardInterrupt:
        say("Stopped.")


def run(
    services: Annotated[
        list[str],
        typer.Argument(metavar="SERVICE...", help=f"Any of {', '.join(SERVICES)}; or {NOTIFIER} or {CONSOLE} alone."),
    ],
    data: Data = None,
    as_recorded: Annotated[
        bool, typer.Option("--as-recorded", help="Take the clock mode and rulebook from the topics, not the settings.")
    ] = False,
    hold_clock: _HoldClock = False,
) -> None:
    """Run a service against any Kafka and Redis."""
    _require_known(services)
    for loner in (CONSOLE, NOTIFIER):
        if loner in services and set(services) != {loner}:
            raise CannotRun(f"The {loner} runs in a process of its own: name it alone.")
    from gridsettle.live.connecting import run_quietly
    from gridsettle_local.settings import find_settings

    if CONSOLE in services:
        from gridsettle_cli.console_wiring import run_console

        run_quietly(run_console(find_settings(data), hold_clock))
        return
    if NOTIFIER in services:
        from gridsettle_notifier.service import Notifier

        run_quietly(Notifier(find_settings(data)).run())
        return
    from gridsettle.live.service import Service
    from gridsettle_analysis.services import all_stages, stages_of

    stages = [stage for service in dict.fromkeys(services) for stage in stages_of(service)]
    run_quietly(Service("+".join(services), stages, all_stages(), find_settings(data), as_recorded, hold_clock).run())


def provision(
    data: Data = None,
    recreate_deleted: Annotated[
        bool, typer.Option("--recreate-deleted", help="Also create topics that were in use and have been deleted.")
    ] = False,
) -> None:
    """Create the topics and record the rulebook, for services that lack the right to do so themselves."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle.live.deployment import record_once, require_same
    from gridsettle.live.provision import ensure_topics
    from gridsettle_cli.terminal import say
    from gridsettle_local.settings import find_settings

    settings = find_settings(data).model_copy(update={"create_topics": True})
    partitions = run_quietly(ensure_topics(settings, even_if_deleted=recreate_deleted))
    require_same(settings, run_quietly(record_once(settings, partitions)))
    say(f"The topics exist, with {partitions} partitions, on the {settings.clock} clock.")


def rebuild(
    services: Annotated[
        list[str], typer.Argument(metavar="SERVICE...", help=f"Any of {', '.join(SERVICES)} and {CONSOLE}.")
    ],
    data: Data = None,
    accept_loss: Annotated[
        bool, typer.Option("--accept-loss", help="Go on from topics that have lost records, where that is safe.")
    ] = False,
    wait: Annotated[bool, typer.Option(help="Wait until a running service has finished.")] = True,
) -> None:
    """Settle services' history again from Kafka. Only results that differ are published, as new revisions."""
    from gridsettle.live.connecting import run_quietly
    from gridsettle_cli.terminal import say
    from gridsettle_client import rebuilding
    from gridsettle_local.settings import find_settings

    _require_known(services)
    if NOTIFIER in services:
        raise CannotRun(
            f"The {NOTIFIER} has nothing to rebuild: it reads what it has delivered from Kafka at each start."
        )
    settings = find_settings(data)
    if CONSOLE in services:
        for view in run_quietly(rebuilding.empty_the_read_model(settings)):
            say(f"The view {view} is made again. Grant its readers their rights anew.")
        say("The console reads all the topics again, and says that it is catching up meanwhile.")
    if settling := [service for service in SERVICES if service in services]:
        finished = run_quietly(rebuilding.rebuild(settings, settling, accept_loss=accept_loss, wait=wait))
        for service in settling:
            if service in finished:
                say(f"The {service} service has settled its history again, and published any differences.")
            else:
                when = "as soon as it runs. `gridsettle status` shows it"
                say(f"The {service} service will settle its history again {when}.")


def _require_known(services: list[str]) -> None:
    known = (*SERVICES, NOTIFIER, CONSOLE)
    if unknown := [service for service in services if service not in known]:
        raise CannotRun(f"There is no service named {unknown[0]}: choose from {', '.join(known)}.")


VERBS = (up, run, provision, rebuild, backup, restore)
