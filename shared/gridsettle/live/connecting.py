"""What every command that talks to Kafka starts with."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from contextvars import ContextVar
from typing import Any, TypeVar

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.deployment import Recorded, read_recorded
from gridsettle.live.provision import topics_exist
from gridsettle.live.settings import Settings

_Result = TypeVar("_Result")

known_cause: ContextVar[Callable[[], str | None]] = ContextVar("known_cause", default=lambda: None)
"""Asked when a server does not answer. Whoever found the servers may know why, as when `up`'s disk is full."""


def run_quietly(work: Coroutine[Any, Any, _Result]) -> _Result:
    # The clients log each failed attempt, and our one sentence says it better.
    logging.disable(logging.CRITICAL)
    try:
        return asyncio.run(work)
    except Unreachable as error:
        if cause := known_cause.get()():
            raise Unreachable(cause) from error
        raise


async def recorded_for(settings: Settings, patience_seconds: float = 0, *, waits: bool = True) -> Recorded:
    """The deployment's record. `patience_seconds` allows for services that were started a moment ago."""
    deadline = time.monotonic() + min(patience_seconds, 20)
    while not (await topics_exist(settings) and (recorded := await read_recorded(settings, waits=waits))):
        if time.monotonic() >= deadline:
            raise CannotRun(
                f"No service has ever run on the topics at {settings.kafka}: start them with `up` or `run`."
            )
        await asyncio.sleep(0.5)
    return recorded
