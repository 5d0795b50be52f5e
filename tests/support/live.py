"""The services as real processes, on real Kafka and Redis, under a prefix of their own."""

import os
import subprocess
import sys
from contextlib import contextmanager
from uuid import uuid4

from confluent_kafka.admin import AdminClient

from gridsettle.catalog.services import SERVICES
from gridsettle.live.settings import load_settings
from gridsettle_local.supervisor import ServiceProcess, Supervisor
from tests.support.forking import forked, run_forked


def clean_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("GRIDSETTLE_")}


def cli(*arguments, env=None, cwd=None, timeout=300, check=False, input=None):
    """The command line as its user runs it."""
    arguments = list(map(str, arguments))
    env = clean_environment() | {"COLUMNS": "200"} | {name: str(value) for name, value in (env or {}).items()}
    if input is None:
        done = run_forked(arguments, env, cwd, timeout)
    else:
        argv = [sys.executable, "-m", "gridsettle_cli", *arguments]
        done = subprocess.run(argv, env=env, cwd=cwd, input=input, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


class Live:
    made = []
    """Those whose topics have not been deleted yet."""

    def __init__(self, servers, logs, **settings):
        self.logs = logs
        Live.made.append(self)
        values = {"kafka": servers.kafka, "redis": servers.redis, "prefix": f"t{uuid4().hex[:8]}.", "clock": "messages"}
        values |= {"partitions": 3, "replication": 1, **settings}
        self.settings = load_settings(values)
        self.env = {f"GRIDSETTLE_{name.upper()}": str(value) for name, value in values.items()}

    def cli(self, *arguments, env=None, **options):
        return cli(*arguments, env=self.env | (env or {}), **options)

    def process(self, *services, name=None, env=None, new_interpreter=False):
        process = ServiceProcess(services, self.env | (env or {}), self.logs, name)
        return process if new_interpreter else forked(process)

    @contextmanager
    def running(self):
        """All the services in one process, which starts sooner than one for each."""
        with Supervisor([self.process(*SERVICES, name="all")], print):
            yield self


def delete_topics(kafka, prefixes):
    """Every client that starts asks for all topics, so a broker that kept each test's would slow the later tests."""
    admin = AdminClient({"bootstrap.servers": kafka})
    if names := [name for name in admin.list_topics(timeout=60).topics if name.startswith(tuple(prefixes))]:
        for deleted in admin.delete_topics(names).values():
            deleted.result()
