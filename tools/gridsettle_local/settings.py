"""The settings with which a command reaches a running system."""

import os
from pathlib import Path

from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_local.discovery import variables_of

_SERVERS = tuple(f"{ENV_PREFIX}{name}" for name in ("KAFKA", "REDIS", "DATABASE"))


def find_settings(data: Path | None) -> Settings:
    """`--data` names an `up`. Without it the variables hold, and with none set, the `up` that is running."""
    if data is None and (os.environ.get(f"{ENV_PREFIX}KAFKA") or os.environ.get(f"{ENV_PREFIX}REDIS")):
        return load_settings()
    found = {name: value for name, value in variables_of(data).items() if value}
    own = {name for name in found if name not in os.environ or name in _SERVERS}
    return load_settings({name.removeprefix(ENV_PREFIX).lower(): found[name] for name in own})
