"""Where a fault run's notices go: one destination for each audience, all on one webhook on loopback."""

import json
import sys
from pathlib import Path

from gridsettle.messages.deliveries import AUDIENCES, audience_of
from gridsettle_local.processes import LOOPBACK, Child
from gridsettle_local.server import Server

_ANSWER_SECONDS = 5
"""How long the notifier waits for it."""


class Receiver(Server):
    name = "The webhook"
    ready_line = "listening"

    def __init__(self, folder, participants):
        super().__init__(folder, folder / "webhook.log")
        self._tables = {audience: audience for audience in AUDIENCES}
        self._tables |= {audience_of(name): f'participant."{name}"' for name in participants}

    def prepare(self):
        program = Path(__file__).with_name("webhook.py")
        return Child(self.name, [sys.executable, "-I", program, LOOPBACK, str(self.port)], self.log)

    def destinations(self):
        """Writes the notifier's file."""
        tables = [
            f'[{table}]\n"{audience}" = "http://{LOOPBACK}:{self.port}/{number}#rto={_ANSWER_SECONDS}"\n'
            for number, (audience, table) in enumerate(self._tables.items())
        ]
        (file := self.folder / "destinations.toml").write_text("".join(tables))
        return file

    def posts(self):
        audiences, whole_lines = list(self._tables), self.log.read_bytes().split(b"\n")[:-1]
        posts = [json.loads(line) for line in whole_lines if line.startswith(b"{")]
        return [post["body"] | {"destination": audiences[int(post["path"].strip("/"))]} for post in posts]
