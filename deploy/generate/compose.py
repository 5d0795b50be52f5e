"""The settings that the Compose file passes on from the user's shell, as they are."""

from pathlib import Path
from typing import get_args

from gridsettle.live.settings import ENV_PREFIX, Settings

# The file says where its own servers are, and how they are reached. A shell holds these for the command line.
_OF_THE_SERVERS = ("kafka", "redis", "console", "health")
_SET_BY_THE_FILE = {"database", "replication"}
_OF_ONE_PROCESS = {"instance"}


def is_passed_on(name: str) -> bool:
    """A setting that names a file is not, since the file must be mounted and the setting must name the mount."""
    names_a_file = Path in get_args(Settings.model_fields[name].annotation)
    return not (names_a_file or name.startswith(_OF_THE_SERVERS) or name in _SET_BY_THE_FILE | _OF_ONE_PROCESS)


def passed_on() -> str:
    """An unset variable arrives empty, which the settings take for unset."""
    variables = [f"{ENV_PREFIX}{name.upper()}" for name in Settings.model_fields if is_passed_on(name)]
    return "".join(f"  {variable}: ${{{variable}:-}}\n" for variable in variables)
