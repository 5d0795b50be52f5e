"""Real PostgreSQL on loopback, from the system's own package."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import psutil
import psycopg

from gridsettle_local.processes import LOOPBACK, Child
from gridsettle_local.server import Server

PASSWORD = "s3cr3t/@ of the database"
_NOBODY = 65534


def _folder_of_programs():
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
    raise FileNotFoundError("The tests need PostgreSQL: run .ci/system-packages, or put `postgres` on PATH.")


class _RunByNobody(Server):
    """It refuses to run as root. Root runs it as nobody, in a temporary folder that nobody can reach."""

    def __init__(self, log):
        super().__init__(Path(tempfile.mkdtemp(prefix="gridsettle-postgresql-")), log)
        self._as_user = []
        if os.geteuid() == 0:
            self._as_user = [
                "setpriv",
                f"--reuid={_NOBODY}",
                f"--regid={_NOBODY}",
                "--clear-groups",
                "--pdeathsig=KILL",
            ]
            os.chown(self.folder, _NOBODY, _NOBODY)

    def url(self, database):
        return f"postgresql://postgres:s3cr3t%2F%40%20of%20the%20database@{LOOPBACK}:{self.port}/{database}"

    def __exit__(self, *exception):
        self.stop()
        shutil.rmtree(self.folder)


class PostgresServer(_RunByNobody):
    name = "PostgreSQL"
    ready_line = "ready to accept connections"

    def __init__(self, log):
        self._programs = _folder_of_programs()
        super().__init__(log)
        (self.folder / "password").write_text(PASSWORD)

    def prepare(self):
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

    def _argv(self, program, *arguments):
        return [*self._as_user, self._programs / program, *arguments]

    def stop(self, timeout=30):
        """At once, as in a crash. After `kill -9` its other processes would linger, and keep it from starting."""
        self.child.signal(signal.SIGQUIT)
        self.child.wait(timeout)
        self.kill()

    def execute(self, statement):
        options = {"host": LOOPBACK, "port": self.port, "user": "postgres", "password": PASSWORD}
        with psycopg.connect(autocommit=True, **options) as connection:
            connection.execute(statement)

    def new_database(self, options=""):
        self.execute(f"CREATE DATABASE {(name := f'd{uuid4().hex}')} {options}")
        return name

    @contextmanager
    def frozen(self):
        """Its connections stay open and new ones are accepted, but nothing answers."""
        (postmaster := psutil.Process(self.child.pid)).suspend()
        processes = [*postmaster.children(), postmaster]
        try:
            _signal_each(processes, signal.SIGSTOP)
            yield
        finally:
            _signal_each(processes, signal.SIGCONT)


def _signal_each(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class PgBouncer(_RunByNobody):
    """In transaction mode. Each transaction gets the server connection that has rested longest, so seldom the same."""

    name = "PgBouncer"
    ready_line = "process up"

    def __init__(self, server, log):
        super().__init__(log)
        self._server = server

    def prepare(self):
        program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "The tests need PgBouncer: run .ci/system-packages, or put `pgbouncer` on PATH."
        (self.folder / "users").write_text(f'"postgres" "{PASSWORD}"\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={LOOPBACK} port={self._server.port}\n"
            f"[pgbouncer]\nlisten_addr = {LOOPBACK}\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\npool_mode = transaction\nserver_round_robin = 1\n"
        )
        return Child(self.name, [*self._as_user, program, "pgbouncer.ini"], self.log, cwd=self.folder)
