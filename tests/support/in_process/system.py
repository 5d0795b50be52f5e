"""The system as a test uses it. Whenever a call returns, the services are at rest and the console has read all."""

import asyncio
import socket
import threading
import traceback
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property
from itertools import chain

import httpx
import uvicorn
from sqlalchemy import Engine, event
from starlette.requests import Request

from gridsettle.database.transactions import TIMEOUT_OPTION
from gridsettle.live.deployment import record_once
from gridsettle.live.settings import load_settings
from gridsettle_cli.console_wiring import service_code
from gridsettle_console.app import build_app
from gridsettle_console.console import Console
from tests.support.console import PARTITIONS, Client, WithConsole
from tests.support.databases import Sqlite
from tests.support.in_process.clients import addresses_of
from tests.support.in_process.cluster import PREFIX, Cluster
from tests.support.in_process.command_line import cli
from tests.support.in_process.simulated_time import simulated_loop

_ROUND_OF_LOOKS_SECONDS = 5.000001
"""Within five seconds the console looks again at Redis, the database and each service's lag.

The odd fraction keeps a round from ending just as a look begins, which would leave a thread at work behind the test.
"""
_FIRST, _REPLICA = "console.invalid", "replica.invalid"
_asked = ContextVar("the console that a request is for")


class _State:
    console = property(lambda _: _asked.get())


_APP = build_app(None)
"""All consoles share one, since preparing its routes takes longer than most tests."""
_APP._app.state = _State()


@contextmanager
def no_query_on(loop):
    """So every test of a page fails if the page could stop the console's event loop by waiting for the database."""
    stacks = []

    def note(connection):
        if asyncio._get_running_loop() is loop and TIMEOUT_OPTION in connection.get_execution_options():
            stacks.append("".join(traceback.format_stack()))

    event.listen(Engine, "engine_connect", note)
    try:
        yield
    finally:
        event.remove(Engine, "engine_connect", note)
    assert not stacks, f"The database was called on the event loop:\n{stacks[0]}"


class InProcess(WithConsole):
    def __init__(self, folder=None, **settings):
        """With a folder, the console's index is a SQLite file there, which the verbs read too."""
        super().__init__()
        self.database = folder and Sqlite(folder)
        self._given = settings
        self._cluster = Cluster()
        self._tokens = {}
        self._consoles, self._reading = {}, {}

    def copy(self, folder, **settings):
        """A system of its own, not yet running, that holds all that this one does and has the same named clients."""
        twin = type(self)(folder, **self._given | settings)
        twin._cluster = self._cluster.copy()
        twin._tokens = {name: each.token for name, each in vars(self).items() if isinstance(each, Client)}
        if self.database:
            twin.database.restore(self.database.back_up())
        return twin

    @contextmanager
    def running(self):
        with ExitStack() as self._stack:
            values = {"prefix": PREFIX, "clock": "messages", **self._stack.enter_context(addresses_of(self._cluster))}
            values |= ({"database": self.database.url} if self.database else {}) | self._given
            self.settings = load_settings(values)
            self.env = {f"GRIDSETTLE_{name.upper()}": str(value) for name, value in values.items()}
            self._loop = self._stack.enter_context(simulated_loop())
            self._stack.enter_context(no_query_on(self._loop))
            self._stack.callback(self.close_clients)
            self._loop.call(record_once(self.settings, PARTITIONS))
            self._start_console(_FIRST)
            self.anonymous = self.using(None)
            for name, token in self._tokens.items():
                setattr(self, name, self.using(token))
            if not self._tokens:
                self.operator = self.client("operator", name="Olive")
            yield self

    @property
    def console(self):
        return self._consoles[_FIRST]

    def stop_the_console(self):
        async def stop():
            for task in self._reading.pop(_FIRST):
                task.cancel()

        self._loop.call(stop())

    def restart_the_console(self):
        self._start_console(_FIRST)

    def on_the_replica(self, client):
        """The same person at a second console."""
        if _REPLICA not in self._consoles:
            self._start_console(_REPLICA)
        return _Client(self, _REPLICA, client.token)

    def _start_console(self, host):
        async def start():
            for task in self._reading.get(host, ()):
                task.cancel()
            console = self._consoles[host] = Console(self.settings, service_code(self.settings))
            self._reading[host] = console.start_reading()
            self._stack.callback(lambda: console.model.database.close())

        self._loop.call(start())
        self.settle()

    def run(self, work):
        writes = self._cluster.writes
        result = self._loop.call(work)
        if self._cluster.writes != writes:
            self.settle()
        return result

    def settle(self):
        """A test need only call this after it has changed something behind the system's back, such as the database."""
        self._loop.call(asyncio.sleep(_ROUND_OF_LOOKS_SECONDS))
        for task in chain(*self._reading.values()):
            if task.done():
                task.result()

    def cli(self, *arguments, env=None, **options):
        try:
            return cli(*arguments, env=self.env | (env or {}), **options)
        finally:
            self.settle()

    def new_client(self, token):
        return _Client(self, _FIRST, token)

    def answer(self, request):
        return self.run(self._answer(request))

    async def _answer(self, request):
        async def body():
            for chunk in request.stream:
                yield chunk

        passed_on = httpx.Request(request.method, request.url, content=body())
        passed_on.headers = request.headers
        _asked.set(self._consoles.get(request.url.host, self.console))
        response = await httpx.ASGITransport(_APP).handle_async_request(passed_on)
        return httpx.Response(response.status_code, headers=response.headers, content=await response.aread())

    @cached_property
    def url(self):
        """Where a browser finds the console. Nothing listens until a test asks."""
        listener = self._stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        options = {"interface": "asgi3", "lifespan": "off", "ws": "none", "log_config": None, "access_log": False}
        server = uvicorn.Server(uvicorn.Config(self._pass_on, loop="asyncio", **options))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(setattr, server, "should_exit", True)
        return f"http://127.0.0.1:{listener.getsockname()[1]}"

    async def _pass_on(self, scope, receive, send):
        """From uvicorn's event loop, which runs in real time, to the console's."""
        asked = Request(scope, receive)
        url = httpx.URL(self.url, raw_path=b"?".join(filter(None, (scope["raw_path"], scope["query_string"]))))
        request = httpx.Request(asked.method, url, headers=scope["headers"], content=await asked.body())
        response = await asyncio.to_thread(self.answer, request)
        await send({"type": "http.response.start", "status": response.status_code, "headers": response.headers.raw})
        await send({"type": "http.response.body", "body": response.content})


class _Client(Client):
    def __init__(self, system, host, token):
        super().__init__(f"http://{host}", token, transport=_Transport(system))
        self._system = system

    @property
    def browser_url(self):
        return self._system.url


class _Transport(httpx.BaseTransport):
    def __init__(self, system):
        self.handle_request = system.answer
