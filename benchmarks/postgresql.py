"""Real PostgreSQL on loopback, from the system's own package. The tests use it too."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from uuid import uuid4

import psycopg

from gridsettle_local.processes import LOOPBACK, Child
from gridsettle_local.server import Server

PASSWORD = "s3cr3t/@ of the database"
_NOBODY = 65534


def _folder_of_programs() -> Path:
    """Debian keeps the server off PATH, in a folder for each version, and its `pg_config` may come with no server."""
    folders = [Path(on_path).resolve().parent] if (on_path := shutil.which("postgres")) else []
    if shutil.which("pg_config"):
        folders += map(
            Path, subprocess.run(["pg_config", "--bindir"], capture_output=True, text=True).stdout.splitlines()
        )
    folders += sorted(Path("/usr/lib/postgresql").glob("[1-9][0-9]/bin"), reverse=True)
    for folder in folders:
        if (folder / "postgres").exists() and (folder / "initdb").exists():
            return folder
    raise FileNotFoundError("This needs PostgreSQL: run .ci/system-packages, or put `postgres` on PATH.")


class RunByNobody(Server):
    """It refuses to run as root. Root runs it as nobody, in a temporary folder that nobody can reach."""

    def __init__(self, log: Path) -> None:
        super().__init__(Path(tempfile.mkdtemp(prefix="gridsettle-postgresql-")), log)
        self._as_user: list[str] = []
        if os.geteuid() == 0:
            self._as_user = [
                "setpriv",
                f"--reuid={_NOBODY}",
                f"--regid={_NOBODY}",
                "--clear-groups",
                "--pdeathsig=KILL",
            ]
            os.chown(self.folder, _NOBODY, _NOBODY)

    def url(self, database: str) -> str:
        return f"postgresql://postgres:s3cr3t%2F%40%20of%20the%20database@{LOOPBACK}:{self.port}/{database}"

    def __exit__(self, *exception: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)


class PostgresServer(RunByNobody):
    name = "PostgreSQL"
    ready_line = "ready to accept connections"

    def __init__(self, log: Path) -> None:
        self._programs = _folder_of_programs()
        super().__init__(log)
        (self.folder / "password").write_text(PASSWORD)

    def prepare(self) -> Child:
        env = {"PATH": os.environ["PATH"], "LC_ALL": "C"}
        if not (self.folder / "data").exists():
            options = ["-D", "data", "-U", "postgres", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "-N"]
            subprocess.run(self._argv("initdb", *options), cwd=self.folder, env=env, check=True, capture_output=True)
        settings = [
            f"listen_addresses={LOOPBACK}",
            f"port={self.port}",
            "unix_socket_directories=",
            "max_connections=200",
        ]
        argv = self._argv("postgres", "-D", "data", *(f"--{setting}" for setting in settings))
        return Child(self.name, argv, self.log, env, cwd=self.folder)

    def _argv(self, program: str, *arguments: str) -> list[str]:
        return [*self._as_user, str(self._programs / program), *arguments]

    def stop(self, timeout: float = 30) -> None:
        """At once, as in a crash. After `kill -9` its other processes would linger, and keep it from starting."""
        self.child.signal(signal.SIGQUIT)
        self.child.wait(timeout)
        self.kill()

    def execute(self, statement: str) -> None:
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self, options: str = "") -> str:
        self.execute(f"CREATE DATABASE {(name := f'd{uuid4().hex}')} {options}")
        return name
