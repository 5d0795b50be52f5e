"""A console and the services behind it, as real processes, and clients for each role."""

import asyncio
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import uuid4

import httpx

from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_console.tokens import create_token
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.support.forking import forked
from tests.support.live import Live
from tests.support.waiting import eventually

PATIENCE_SECONDS = 120


def run(work):
    """In a thread of its own, since Playwright keeps an event loop running in this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()


class Client(httpx.Client):
    def __init__(self, url, token):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE_SECONDS, trust_env=False)
        self.token = token

    def read(self, path, /, **query):
        response = self.get(f"/api/v1/{path}", params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def command(self, kind, /, **fields):
        """Asks again while it waits for its reply, as a client should."""
        body = {"type": kind, "id": uuid4().hex, **fields}
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (response := self.post("/api/v1/commands", json=body)).status_code == 202:
            assert time.monotonic() < deadline
        return response

    def do(self, kind, /, **fields):
        response = self.command(kind, **fields)
        assert response.status_code == 200, response.text
        return response.json()

    def csrf(self):
        return re.search(r'name="csrf" value="(\w+)"', self.get("/duties").text)[1]


class System(Live):
    def __init__(self, servers, logs, **settings):
        super().__init__(servers, logs, **settings)
        self.console = forked(ConsoleProcess(self.env, logs))
        self.services = self.process(*SERVICES, name="all")
        self._clients = []

    @contextmanager
    def running(self):
        with Supervisor([self.services, self.console], print):
            try:
                self.anonymous, self.operator = self.using(None), self.client("operator", name="Olive")
                yield self
            finally:
                for client in self._clients:
                    client.close()

    def using(self, token):
        self._clients.append(Client(self.console.url, token))
        return self._clients[-1]

    def client(self, role, participant=None, name=None):
        return self.using(run(create_token(self.settings, role, participant, name))[0])

    def send(self, messages):
        """Returns once the services have worked through them, and the console has read the results."""
        lines = [each if isinstance(each, bytes) else json.dumps(each).encode() for each in messages]
        run(send_records(self.settings, self.settings.partitions, [Record(line, "a test") for line in lines]))
        self.settle()

    def settle(self):
        async def catch_up():
            async with open_reader(self.settings) as reader:
                await ConsumerLag(reader, self.settings.partitions).catch_up(all_stages(), PATIENCE_SECONDS)

        run(catch_up())
        eventually(lambda: self.operator.get("/api/v1/events", headers={"Cache-Control": "no-cache"}).is_success)

    def published(self, *wanted):
        async def read():
            async with open_reader(self.settings) as reader:
                return [each async for each in reader.read_all(places_of(self.settings, wanted, 3))]

        return run(read())

    def commands_sent(self):
        async def read():
            async with open_reader(self.settings) as reader:
                ends = await reader.ends(places_of(self.settings, [topics.COMMANDS], 1))
                return [r.value async for records in reader.read(dict.fromkeys(ends, 0), ends) for r in records]

        return [json.loads(value) for value in run(read()) if value.startswith(b"{")]
