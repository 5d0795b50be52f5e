"""Connections to Redis, and its faults as one sentence that holds no password."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import redis
import redis.asyncio
from redis.exceptions import AskError, AuthenticationError, ClusterCrossSlotError, ClusterDownError, RedisError

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.settings import Settings

_CAUSES: dict[type, str] = {redis.OutOfMemoryError: "is out of memory", redis.ReadOnlyError: "is a read-only replica"}


def _url(settings: Settings) -> str:
    if settings.redis is None:
        raise CannotRun("GRIDSETTLE_REDIS is not set: set it, or start `gridsettle up`.")
    return settings.redis.get_secret_value()


def _connect(client: Any, settings: Settings) -> Any:
    options: dict[str, Any] = {"socket_connect_timeout": 5, "socket_timeout": 20}
    # Otherwise each connection searches the installed packages for this.
    options["driver_info"] = redis.DriverInfo(lib_version=redis.__version__)
    if settings.redis_ca_file and _url(settings).startswith("rediss:"):
        options["ssl_ca_certs"] = str(settings.redis_ca_file)
    with suppress(ValueError):
        address = urlsplit(_url(settings))
        # A bare / ? or # ends the address early, so that part of the password would be taken for it, and shown.
        if address.scheme == "unix" or "@" in address.netloc or "@" not in _url(settings):
            return client.from_url(_url(settings), **options)
    raise CannotRun("GRIDSETTLE_REDIS should be a URL like redis://host:6379/0, with any password percent-encoded.")


def new_blocking_redis(settings: Settings) -> redis.Redis:
    """For a step, which runs in a thread of its own and reads state as it goes."""
    client: redis.Redis = _connect(redis.Redis, settings)
    return client


@contextmanager
def redis_faults(settings: Settings) -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        address = urlsplit(_url(settings))
        where = address.netloc.rpartition("@")[2] or address.path
        if isinstance(error, AuthenticationError):
            raise Unreachable(f"Redis at {where} refuses this password, or needs one.") from None
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise Unreachable(f"Redis at {where} has an untrusted certificate, or another host's.") from None
        if "cluster mode" in str(error) or isinstance(error, AskError | ClusterCrossSlotError | ClusterDownError):
            raise CannotRun(f"Redis at {where} is a Redis Cluster, which Gridsettle does not support.") from None
        cause = _CAUSES.get(type(error), "does not answer")
        if "MISCONF" in str(error):
            cause = (
                "has a full disk" if "No space left" in str(error) else "cannot write to its disk, which may be full"
            )
        raise Unreachable(f"Redis at {where} {cause} ({type(error).__name__}).") from None


@asynccontextmanager
async def open_redis(settings: Settings) -> AsyncIterator[redis.asyncio.Redis]:
    client: redis.asyncio.Redis = _connect(redis.asyncio.Redis, settings)
    try:
        with redis_faults(settings):
            await client.ping()
            yield client
    finally:
        await client.aclose()
