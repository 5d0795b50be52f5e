"""A Redis-protocol server on loopback that keeps every write and evicts nothing."""

import os
from pathlib import Path

from gridsettle_local import programs
from gridsettle_local.processes import LOOPBACK, Child
from gridsettle_local.server import Server

USUAL_REDIS_PORT = 6379


class RedisServer(Server):
    name = "Redis"
    ready_line = "Ready to accept connections"
    greeting = b"PING\r\n"

    @property
    def url(self) -> str:
        return f"redis://{LOOPBACK}:{self.port}/0"

    def program(self) -> Path:
        return programs.valkey_server()

    def settings(self) -> dict[str, object]:
        return {
            "bind": LOOPBACK,
            "port": self.port,
            "appendonly": "yes",
            "appendfsync": "everysec",
            "save": '""',
            "maxmemory-policy": "noeviction",
        }

    def prepare(self) -> Child:
        lines = [f"{name} {value}\n" for name, value in self.settings().items()]
        (self.folder / "redis.conf").write_text("".join(lines), "utf-8")
        # It refuses to start under a locale that is named but not installed.
        env = {**os.environ, "LC_ALL": "C"}
        return Child(self.name, [self.program(), "redis.conf"], self.log, env, cwd=self.folder)
