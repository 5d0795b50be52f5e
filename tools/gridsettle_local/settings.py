"""The settings with which a command reaches a running system."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.live.connecting import known_cause
from gridsettle.live.settings import ENV_PREFIX, Settings, load_settings
from gridsettle_local.discovery import running_folders, variables_of
from gridsettle_local.disk import why_it_cannot_run

_SERVERS = tuple(f"{ENV_PREFIX}{name}" for name in ("KAFKA", "REDIS", "DATABASE"))


def find_settings(data: Path | None) -> Settings:
    """`--data` names an `up`. Without it the variables hold, and with none set, the `up` that is running."""
    settings = _found(data)
    known_cause.set(partial(_full_disk_behind, settings, data))
    return settings


def _found(data: Path | None) -> Settings:
    if data is None and (os.environ.get(f"{ENV_PREFIX}KAFKA") or os.environ.get(f"{ENV_PREFIX}REDIS")):
        return load_settings()
    found = {name: value for name, value in variables_of(data).items() if value}
    own = {name for name in found if name not in os.environ or name in _SERVERS}
    return load_settings({name.removeprefix(ENV_PREFIX).lower(): found[name] for name in own})


def _full_disk_behind(settings: Settings, data: Path | None) -> str | None:
    for folder in [data.absolute()] if data else running_folders():
        with suppress(CannotRun, OSError):  # It has stopped meanwhile.
            if variables_of(folder).get(f"{ENV_PREFIX}KAFKA") == settings.kafka and (why := why_it_cannot_run(folder)):
                return f"{why} It then goes on by itself. Send again whatever failed, with the same ids."
    return None
