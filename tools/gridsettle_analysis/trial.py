"""Tries a command on a private copy of the services' state."""

import datetime as dt

from gridsettle.documents.consequences import Consequences
from gridsettle.live.deployment import Recorded
from gridsettle.live.settings import Settings
from gridsettle.messages.commands import Command


def try_command(settings: Settings, recorded: Recorded, command: Command, dated: dt.datetime) -> Consequences:
    raise NotImplementedError
