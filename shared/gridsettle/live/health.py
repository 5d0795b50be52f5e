"""A service's liveness, readiness and metrics routes. They have a thread, so they answer while the service is stuck."""

import json
import selectors
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from gridsettle.errors import CannotRun

LIVE, READY, METRICS = "/health/live", "/health/ready", "/metrics"

Check = Callable[[], list[str]]
"""Gives what is wrong: nothing, when all is well."""


class _Server(ThreadingTCPServer):
    """The library's HTTP server adds only a look-up of this machine's name, which takes time and memory."""

    allow_reuse_address = daemon_threads = True


@contextmanager
def serving_health(host: str, port: int, live: Check, ready: Check, alarms: Check = list) -> Iterator[int]:
    """`alarms` are those of stopped units. They fail neither check: a restart would not help, and the rest goes on."""
    from prometheus_client import CONTENT_TYPE_LATEST, generate_latest  # `up` needs only the names of the routes.

    class Routes(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            route = self.path.partition("?")[0]
            if check := {LIVE: live, READY: ready}.get(route):
                faults = check()
                answer = {"ok": not faults, "faults": faults} | ({"alarms": raised} if (raised := alarms()) else {})
                self._answer(503 if faults else 200, json.dumps(answer).encode())
            elif route == METRICS:
                self._answer(200, generate_latest(), CONTENT_TYPE_LATEST)
            else:
                self._answer(404, json.dumps({"routes": [LIVE, READY, METRICS]}).encode())

        def _answer(self, status: int, body: bytes, content_type: str = "application/json") -> None:
            self.send_response(status)
            self.send_header("Content-Type", content_type)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Probes are not worth a line each."""

    try:
        server = _Server((host, port), Routes)
    except OSError as error:
        raise CannotRun(f"The health routes cannot listen on {host}:{port}: {error.strerror}.") from error
    stop_writer, stop_reader = socket.socketpair()
    serving = threading.Thread(target=_serve_until_closed, args=(server, stop_reader), daemon=True)
    with server, stop_reader:
        serving.start()
        try:
            yield server.server_address[1]
        finally:
            stop_writer.close()
            serving.join()


def _serve_until_closed(server: _Server, stop: socket.socket) -> None:
    """In place of `serve_forever`, which must keep waking to see whether it should stop."""
    server.timeout = 0
    with selectors.DefaultSelector() as selector:
        selector.register(server, selectors.EVENT_READ)
        selector.register(stop, selectors.EVENT_READ)
        while all(ready.fileobj is server for ready, _ in selector.select()):
            server.handle_request()
