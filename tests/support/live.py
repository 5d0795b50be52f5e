"""The services as real processes, on real Kafka and Redis, under a prefix of their own."""

import os
import subprocess
import sys
from contextlib import contextmanager
from uuid import uuid4

from gridsettle.live.settings import load_settings
from gridsettle.service_names import SERVICES
from gridsettle_local.supervisor import ServiceProcess, Supervisor


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("GRIDSETTLE_")}


def cli(*arguments, env=None, timeout=300, **options):
    """The command line as its user runs it."""
    argv = [sys.executable, "-m", "gridsettle_cli", *map(str, arguments)]
    env = clean_environment() | {"COLUMNS": "200"} | (env or {})
    return subprocess.run(argv, env=env, capture_output=True, text=True, timeout=timeout, **options)


class Live:
    def __init__(self, servers, logs, **settings):
        self.logs = logs
        values = {"kafka": servers.kafka, "redis": servers.redis, "prefix": f"t{uuid4().hex[:8]}.", "clock": "messages"}
        values |= {"partitions": 3, **settings}
        self.settings = load_settings(values)
        self.env = {f"GRIDSETTLE_{name.upper()}": str(value) for name, value in values.items()}

    def cli(self, *arguments, env=None, **options):
        return cli(*arguments, env=self.env | (env or {}), **options)

    def process(self, *services, name=None, env=None):
        return ServiceProcess(services, self.env | (env or {}), self.logs, name)

    @contextmanager
    def running(self):
        """All the services in one process, which starts sooner than one for each."""
        with Supervisor([self.process(*SERVICES, name="all")], print):
            yield self
