"""Clients of a console for each role, and what a test does to the system behind it, on real servers or in process."""

import asyncio
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import httpx

from gridsettle import topics
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from gridsettle_console.tokens import create_token

PARTITIONS = 3
PATIENCE_SECONDS = 120


def run(work):
    """In a thread of its own, since Playwright keeps an event loop running in this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, work).result()


class Client(httpx.Client):
    def __init__(self, url, token, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE_SECONDS, trust_env=False, **options)
        self.token = token

    @property
    def browser_url(self):
        return str(self.base_url)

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


class WithConsole:
    """A subclass gives `settings`, `new_client`, `run` and `settle`."""

    def __init__(self):
        self._clients = []

    def close_clients(self):
        for client in self._clients:
            client.close()

    def using(self, token):
        self._clients.append(self.new_client(token))
        return self._clients[-1]

    def client(self, role, participant=None, name=None):
        return self.using(self.run(create_token(self.settings, role, participant, name))[0])

    def send(self, messages):
        """Returns once the services have worked through them, and the console has read the results."""
        lines = [each if isinstance(each, bytes) else json.dumps(each).encode() for each in messages]
        self.run(send_records(self.settings, PARTITIONS, [Record(line, "a test") for line in lines]))
        self.settle()

    def published(self, *wanted):
        async def read():
            async with open_reader(self.settings) as reader:
                return [each async for each in reader.read_all(places_of(self.settings, wanted, PARTITIONS))]

        return self.run(read())

    def commands_sent(self):
        async def read():
            async with open_reader(self.settings) as reader:
                ends = await reader.ends(places_of(self.settings, [topics.COMMANDS], 1))
                return [r.value async for records in reader.read(dict.fromkeys(ends, 0), ends) for r in records]

        return [json.loads(value) for value in self.run(read()) if value.startswith(b"{")]
