"""Opening a recorded data folder, and reading what it holds."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

from gridsettle.live.settings import ENV_PREFIX, load_settings
from gridsettle_local.discovery import variables_of

redis_kept_or_lost = pytest.mark.parametrize(
    "redis_lost", [pytest.param(False, id="Redis kept"), pytest.param(True, id="Redis lost", marks=pytest.mark.slow)]
)
"""Each opening of a folder starts a Kafka of its own."""


def unpack(name, folder, redis_lost):
    with tarfile.open(Path(__file__).with_name(f"format-{name}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    if redis_lost:
        shutil.rmtree(folder / "data" / "redis")
    return folder / "data", {"XDG_STATE_HOME": str(folder)}


def settings_of(data):
    return load_settings({name.removeprefix(ENV_PREFIX).lower(): value for name, value in variables_of(data).items()})


def how_state_was_found(data):
    entries = [
        json.loads(line) for log in (data / "logs").glob("*.log") for line in log.open() if "partition taken" in line
    ]
    return {entry["state"] for entry in entries} - {"new"}
