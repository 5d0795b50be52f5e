"""Kafka, Redis and the services together on this machine, for `up` and `demo`."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gridsettle.catalog.services import NOTIFIER, SERVICES
from gridsettle.errors import RecordsLost, ServersUnavailable
from gridsettle.live.connecting import run_quietly
from gridsettle.live.deployment import record_once, require_same
from gridsettle.live.provision import ensure_topics
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle.rulebook import load_rulebook
from gridsettle_console.tokens import create_token
from gridsettle_local import disk, snapshot
from gridsettle_local.data_folder import DATABASE_FILE
from gridsettle_local.discovery import ENV_FILE, announced
from gridsettle_local.preloader import Preloader
from gridsettle_local.restored import greet_if_restored
from gridsettle_local.server import Server
from gridsettle_local.servers import LocalServers
from gridsettle_local.supervisor import ConsoleProcess, ServiceProcess, Supervisor

_PLAIN_LOOPBACK = {"kafka_tls": False, "kafka_ca_file": None, "kafka_username": None, "create_topics": True}
_PRELOADED = "gridsettle_cli.preloaded"
_FIRST_TOKEN = "up"
"""The id of the sign-in link's token. Each start replaces the one before."""


@dataclass
class LocalSystem:
    settings: Settings
    servers: LocalServers
    supervisor: Supervisor
    report: Callable[[str], None]
    sign_in_token: str | None = None
    _waits_for_room: bool = field(default=False, init=False)
    _low_room: disk.LowRoomWarning = field(default_factory=disk.LowRoomWarning, init=False)

    def describe(self) -> None:
        self.report(f"Ready, on the {self.settings.clock} clock. Ctrl-C stops it.")
        if self.sign_in_token:
            self.report(f"  Console   {self.settings.console}")
            self.report(f"  Sign in   {self.settings.console}/sign-in?token={self.sign_in_token}")
            self.report(f"  Notices   {self._where_notices_go()}")
        self.report(f"  Kafka     {self.servers.kafka}\n  Redis     {self.servers.redis}")
        self.report(f"  Settings  {self.servers.data / ENV_FILE}\n  Logs      {self.servers.logs}")

    def _where_notices_go(self) -> str:
        if self.settings.destinations:
            return f"go to the destinations in {self.settings.destinations}"
        return f"are not delivered until {ENV_PREFIX}DESTINATIONS names a file of destinations"

    def keep_running(self) -> None:
        """Until interrupted."""
        while True:
            self.tend()
            time.sleep(0.25)

    def tend(self) -> None:
        snapshot.answer_requests(self.servers.data, self._holding_still)
        room = disk.room_at(self.servers.data)
        if room.free < (disk.ENOUGH if self._waits_for_room else disk.FULL):
            self._stop_for_room(room)
            return
        if warning := self._low_room.about(room):
            self.report(warning)
        try:
            if self._waits_for_room:
                self._go_on()
            for server in self._servers:
                for news in server.tend():
                    self.report(news)
            self.supervisor.tend()
        except (ServersUnavailable, OSError):
            if (room := disk.room_at(self.servers.data)).free >= disk.ENOUGH:
                raise
            self._stop_for_room(room)

    @property
    def _servers(self) -> tuple[Server, ...]:
        return self.servers.kafka_node, self.servers.redis_server

    def _stop_for_room(self, room: disk.Room) -> None:
        if not self._waits_for_room:
            self._waits_for_room = True
            self.report(
                f"{room.describe('full')} The market is stopped, and nothing that it has accepted is lost. "
                f"It goes on by itself once {disk.size_in_words(disk.ENOUGH)} are free."
            )
        self.supervisor.stop()
        for server in self._servers:
            server.stop()

    def _go_on(self) -> None:
        for server in self._servers:
            server.start()
        self.supervisor.start()
        self._waits_for_room = False
        self.report("The disk has room again, and the market goes on. Send again whatever failed meanwhile.")

    @contextmanager
    def _holding_still(self) -> Iterator[None]:
        with ExitStack() as still:
            if self.servers.drops_markers and self.supervisor.processes and not self._waits_for_room:
                # A transaction that was caught as it ended could hang in the restored copy.
                self.report("The services are restarted for a backup, since this folder's Kafka needs that.")
                still.callback(self.supervisor.start)
                self.supervisor.stop()
            with self.servers.kafka_node.child.frozen():
                yield


@contextmanager
def local_system(
    data: Path,
    chosen: Mapping[str, Any],
    report: Callable[[str], None],
    *,
    servers_only: bool = False,
    hold_clock: bool = False,
) -> Iterator[LocalSystem]:
    """`chosen` are settings from the command line. What is neither chosen nor set stays as the folder has it."""
    report = _even_on_a_full_disk(report)
    asked = load_settings(chosen)
    load_rulebook(asked.rulebook, asked.rules_as_of)  # A bad one is refused before the wait for the servers.
    if asked.destinations and not servers_only:
        from gridsettle_notifier.destinations import load_destinations

        for each in load_destinations(asked.destinations):
            if each.route.mistake:
                report(f"Warning: the destination {each.named.name} needs mending: {each.route.mistake}.")
    with ExitStack() as running:
        servers = LocalServers(data, report)
        preloader = Preloader([_PRELOADED, *(["psycopg"] if asked.database else [])], servers.logs / "preloader.log")
        if not servers_only:
            running.callback(preloader.stop)
            servers.while_starting = preloader.start
        running.enter_context(servers)
        (servers.data / ENV_FILE).unlink(missing_ok=True)
        addresses = {
            "kafka": servers.kafka,
            "redis": servers.redis,
            "database": asked.database or sqlite_in(servers.data),
        }
        settings = load_settings({"replication": 1, **chosen, **_PLAIN_LOOPBACK, **addresses})
        settings = run_quietly(_prepare(settings, servers_only))
        variables = _variables(settings, servers)
        has_outside_database = variables[f"{ENV_PREFIX}DATABASE"] != sqlite_in(servers.data)
        run_quietly(greet_if_restored(servers.data, settings, report, has_outside_database=has_outside_database))
        if servers_only:
            running.enter_context(announced(servers.data, variables))
            yield LocalSystem(settings, servers, Supervisor([], report), report)
            return
        report("Starting the services and the console")
        inherited = {f"{ENV_PREFIX}{name.upper()}": "" for name in (*_PLAIN_LOOPBACK, "destinations")} | variables
        options = ["--hold-clock"] if hold_clock else []
        console = ConsoleProcess(inherited, servers.logs, settings.console_port, options)
        processes = [
            console,
            *(ServiceProcess([service], inherited, servers.logs, options=options) for service in (*SERVICES, NOTIFIER)),
        ]
        token, _ = run_quietly(create_token(settings, "operator", name="first sign-in", token_id=_FIRST_TOKEN))
        supervisor = running.enter_context(Supervisor(processes, report, preloader))
        running.enter_context(announced(servers.data, variables | {f"{ENV_PREFIX}CONSOLE": console.url}))
        yield LocalSystem(settings.model_copy(update={"console": console.url}), servers, supervisor, report, token)


def _even_on_a_full_disk(report: Callable[[str], None]) -> Callable[[str], None]:
    """The output may go to a file on the disk that it is about."""

    def reporting(news: str) -> None:
        with suppress(OSError):
            report(news)

    return reporting


def sqlite_in(folder: Path) -> str:
    if quote(path := str(folder / DATABASE_FILE), errors="replace") == path:
        return f"sqlite:///{path}"
    from sqlalchemy import URL  # It takes 10 MB, but only it knows how its release wants other characters written.

    return URL.create("sqlite", database=path).render_as_string()


async def _prepare(settings: Settings, servers_only: bool) -> Settings:
    if servers_only:
        with suppress(RecordsLost):  # The servers are needed to mend it.
            await ensure_topics(settings)
        return settings
    partitions = await ensure_topics(settings)
    recorded = await record_once(settings, partitions)
    require_same(settings, recorded, only_those_given=True)
    return settings.model_copy(
        update={"clock": recorded.deployment.clock, "rules_as_of": recorded.rulebook.rules_as_of}
    )


def _variables(settings: Settings, servers: LocalServers) -> dict[str, str]:
    values = {
        "KAFKA": servers.kafka,
        "REDIS": servers.redis,
        "DATABASE": settings.database and settings.database.get_secret_value(),
        "REPLICATION": settings.replication,
        "PREFIX": settings.prefix,
        "CLOCK": settings.clock,
        "RULEBOOK": settings.rulebook and settings.rulebook.absolute(),
        "DESTINATIONS": settings.destinations and settings.destinations.absolute(),
        "RULES_AS_OF": settings.rules_as_of,
        "TWO_PEOPLE": settings.two_people or None,
    }
    return {f"{ENV_PREFIX}{name}": str(value) for name, value in values.items() if value is not None}
