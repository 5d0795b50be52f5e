"""The console's process: serves until a signal, or until it cannot go on reading."""

import asyncio
import gc
import signal
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import get_args

import uvicorn

from gridsettle.database.engines import parse_url
from gridsettle.errors import CannotRun
from gridsettle.live import metrics
from gridsettle.live.health import serving_health
from gridsettle.live.kafka import connection_options
from gridsettle.live.logs import log, log_as_json
from gridsettle.live.settings import Settings
from gridsettle_console.app import build_app
from gridsettle_console.console import Console, ServiceCode, TroubleCode

_STOP_SECONDS = 5


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn's own would raise the signal again, before Kafka's clients are closed."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self.handle_exit, number, None)
        yield


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise CannotRun(f"The console cannot listen on {host}:{port}: {error.strerror}.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _serving_metrics(console: Console) -> AbstractContextManager[int]:
    """Not on the public port, nor on a service's, since one set of settings may serve every program of a machine."""

    def has_trouble(code: TroubleCode) -> bool:
        return any(trouble.code == code for trouble in console.troubles())

    for code in get_args(TroubleCode):
        metrics.CONSOLE_TROUBLE.labels(code).set_function(partial(has_trouble, code))
    metrics.DATABASE_UP.set_function(lambda: not console.connection.indexer.trouble)
    metrics.READY.set_function(lambda: not console.why_not_ready())
    settings = console.settings
    return serving_health(settings.health_host, settings.console_metrics_port, list, console.why_not_ready)


async def serve(settings: Settings, services: ServiceCode, hold_clock: bool = False) -> None:
    connection_options(settings)  # A missing setting is refused before anything listens.
    if settings.database:
        parse_url(settings.database.get_secret_value())
    console = Console(settings, services, hold_clock)
    # No access log: a sign-in link holds a token.
    config = uvicorn.Config(
        build_app(console),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=_STOP_SECONDS,
    )
    server = _Server(config)
    log_as_json("console")
    with _listen(settings.console_host, settings.console_port) as listener, _serving_metrics(console) as health_port:
        log.info("starting", host=settings.console_host, port=settings.console_port, health_port=health_port)
        gc.freeze()
        gc.set_threshold(50_000, 20, 20)  # Catching up makes many small objects, and next to no cycles.
        background = console.start_reading()
        serving = asyncio.create_task(server.serve([listener]))
        done, _ = await asyncio.wait([serving, *background], return_when=asyncio.FIRST_COMPLETED)
        server.should_exit = True
        for task in background:
            task.cancel()
        await asyncio.wait([serving, *background], timeout=2 * _STOP_SECONDS)
    for task in done:
        task.result()
    log.info("stopped")
