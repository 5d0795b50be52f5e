"""One test's own Gridsettle: its services, under a prefix that no other test has."""

import asyncio
import json
import logging
from collections.abc import Callable, Coroutine, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, Unpack
from uuid import uuid4

from msgspec.structs import replace

from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.provision import ensure_topics
from gridsettle.live.redis_clients import open_redis
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle.messages.commands import Role
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.records import Delivered
from gridsettle_analysis.api.arguments import Given, InputNamer, Reading, read_options
from gridsettle_analysis.api.jobs import job
from gridsettle_analysis.running_system import read_output
from gridsettle_analysis.services import all_stages
from gridsettle_client.sending import send_as_replayed
from gridsettle_client.waiting import PATIENCE_SECONDS, wait_for
from gridsettle_console.tokens import create_token
from gridsettle_files.inputs import reading
from gridsettle_files.results.collector import Results
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import HEADERS, result_table
from gridsettle_local.supervisor import ConsoleProcess, ServiceProcess, Supervisor
from gridsettle_local.system import sqlite_in

_Result = TypeVar("_Result")
_tell = logging.getLogger(__name__).warning
"""Pytest shows the log of a test that fails. A Python warning would fail a project that makes those errors."""
_FOR_A_TEST = {"clock": "messages", "partitions": 2, "replication": 1}


class RunningSystem:
    """Its methods block, and work in plain and in async tests alike."""

    def __init__(self, values: Mapping[str, Any], folder: Path, running: ExitStack) -> None:
        # Every setting is given, so that none comes from variables that were meant for a real system.
        defaults = {name: field.default for name, field in Settings.model_fields.items()}
        self._settings = load_settings(defaults | dict(values))
        self._running = running
        self.environment = {
            f"{ENV_PREFIX}{name.upper()}": "" if values.get(name) is None else str(values[name]) for name in defaults
        }
        """Every `GRIDSETTLE_*` variable, for a program under test or the command line. An empty one is not set."""
        self.kafka: str = values["kafka"]
        self.prefix = self._settings.prefix
        self.logs = folder / "logs"

    def _start(self) -> None:
        load_rulebook(self._settings.rulebook, self._settings.rules_as_of)  # A bad one is refused before any wait.
        self._running.callback(lambda: _run(_delete_all(self._settings)))
        self._partitions = _run(ensure_topics(self._settings))
        self._keep_running(ServiceProcess(SERVICES, self.environment, self.logs, "services"))

    def _keep_running(self, process: ServiceProcess) -> None:
        self._running.enter_context(Supervisor([process], _tell))

    @cached_property
    def console(self) -> str:
        """The URL of the console and its API. It starts when this is first read."""
        process = ConsoleProcess(self.environment, self.logs)
        self._keep_running(process)
        return process.url

    def token(self, role: Role = "operator", *, participant: str | None = None, name: str | None = None) -> str:
        """A bearer token, as `gridsettle token create` makes it."""
        token, _ = _run(create_token(self._settings, role, participant, name))
        return token

    def send(
        self, *inputs: Given, correlation_id: str | None = None, sender: str | None = None, **how: Unpack[Reading]
    ) -> None:
        """Puts messages, files, folders or data frames on the input topics, with these headers. So too if malformed."""
        with job():
            options = read_options(how)
            with reading(InputNamer(options).inputs(inputs), options, "Sending") as read:
                records = [replace(record, correlation_id=correlation_id, sender=sender) for record in read]
        _run(send_as_replayed(self._settings, self._partitions, records, _tell))

    def wait(self) -> None:
        """Until the services have worked through all that is on the input topics, whoever sent it."""
        _run(wait_for(self._settings, all_stages()))

    def read(self, topic: str) -> list[dict[str, Any]]:
        """Waits, and gives every message on an output topic as its JSON has it. The name has no prefix."""
        outputs = {each.name: each for each in topics.OUTPUTS}
        if topic not in outputs:
            raise CannotRun(f"{topic!r} is not an output topic. These are: {', '.join(outputs)}.")
        found: list[Delivered] = []
        self._read([outputs[topic]], found.append)
        return [json.loads(each.message.model_dump_json()) for each in found if each.message]

    def table(self, name: str) -> Table:
        """Waits, and gives the rows of a result file, such as `ledger` or `pending`."""
        if name not in HEADERS:
            raise CannotRun(f"{name!r} is not a result table. These are: {', '.join(HEADERS)}.")
        results = Results()
        self._read([*Results.TOPICS], lambda sent: results.add(sent.topic, sent.key, sent.message))
        return result_table(results, name)

    def _read(self, wanted: list[topics.Topic], listener: Callable[[Delivered], None]) -> None:
        _run(read_output(self._settings, wanted, listener, PATIENCE_SECONDS))


@contextmanager
def running_system(bootstrap: str, redis: str, folder: Path, chosen: Mapping[str, Any]) -> Iterator[RunningSystem]:
    own = {"kafka": bootstrap, "redis": redis, "database": sqlite_in(folder), "prefix": f"test-{uuid4().hex[:12]}."}
    if wrong := [name for name in chosen if name in own or name not in Settings.model_fields]:
        raise CannotRun(f"gridsettle_settings: {wrong[0]!r} is not a setting that a test can choose.")
    with ExitStack() as running:
        system = RunningSystem({**_FOR_A_TEST, **chosen, **own}, folder, running)
        system._start()
        yield system


def _run(work: Coroutine[Any, Any, _Result]) -> _Result:
    """In a thread, since the test's own may be running an event loop."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(asyncio.run, work).result()
    finally:
        pool.shutdown(wait=False)  # So that Ctrl-C leads straight to the clean-up.


async def _delete_all(settings: Settings) -> None:
    """The servers outlive the test, and each client that starts asks for all their topics."""
    async with kafka.running(kafka.new_admin(settings), settings) as admin:
        if names := [name for name in await admin.list_topics() if name.startswith(settings.prefix)]:
            await admin.delete_topics(names)
    async with open_redis(settings) as redis:
        async for key in redis.scan_iter(match=f"{settings.prefix}*", count=1000):
            await redis.unlink(key)
