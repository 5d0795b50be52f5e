"""A PostgreSQL that can be frozen, and PgBouncer in front of it."""

import os
import shutil
import signal
from contextlib import contextmanager, suppress

import psutil

from benchmarks import postgresql
from benchmarks.postgresql import PASSWORD, RunByNobody
from gridsettle_local.processes import LOOPBACK, Child


class PostgresServer(postgresql.PostgresServer):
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


class PgBouncer(RunByNobody):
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
