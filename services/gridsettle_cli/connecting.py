"""Which running system a command talks to, and running its asynchronous part."""

import asyncio
import logging
import os
import time
from collections.abc import Coroutine
from pathlib import Path
from typing import Any, TypeVar

from gridsettle.errors import CannotRun
from gridsettle.live.deployment import Recorded, read_recorded
from gridsettle.live.provision import topics_exist
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_cli.running_ups import variables_of

_Result = TypeVar("_Result")


def find_settings(data: Path | None) -> Settings:
    """`--data` names an `up`. Without it the variables hold, and with none set, the `up` that is running."""
    if data is None and (os.environ.get(f"{ENV_PREFIX}KAFKA") or os.environ.get(f"{ENV_PREFIX}REDIS")):
        return load_settings()
    found = {name: value for name, value in variables_of(data).items() if value}
    own = {name for name in found if name not in os.environ or name in (f"{ENV_PREFIX}KAFKA", f"{ENV_PREFIX}REDIS")}
    return load_settings({name.removeprefix(ENV_PREFIX).lower(): found[name] for name in own})


def run(work: Coroutine[Any, Any, _Result]) -> _Result:
    # The clients log each failed attempt, and our one sentence says it better.
    logging.disable(logging.CRITICAL)
    return asyncio.run(work)


async def recorded_for(settings: Settings, patience_seconds: float = 0) -> Recorded:
    """With patience, for services that were started a moment ago."""
    deadline = time.monotonic() + min(patience_seconds, 20)
    while not (await topics_exist(settings) and (recorded := await read_recorded(settings))):
        if time.monotonic() >= deadline:
            raise CannotRun(
                f"No service has ever run on the topics at {settings.kafka}: start them with `up` or `run`."
            )
        await asyncio.sleep(0.5)
    return recorded
