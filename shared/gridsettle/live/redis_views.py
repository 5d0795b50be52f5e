"""Reading what services show in Redis."""

from typing import TypeVar

import redis.asyncio
from pydantic import ValidationError

from gridsettle.errors import CannotRun
from gridsettle.live.redis_clients import redis_faults
from gridsettle.live.settings import Settings
from gridsettle.messages.published import Published

_View = TypeVar("_View", bound=Published)


async def read_view(settings: Settings, client: redis.asyncio.Redis, name: str, shape: type[_View]) -> _View | None:
    key = settings.key_of("view", name)
    with redis_faults(settings):
        stored = await client.get(key)
    try:
        return shape.model_validate_json(stored) if stored else None
    except ValidationError as error:
        raise CannotRun(f"The Redis key {key} is not of format version 1, which this release reads.") from error
