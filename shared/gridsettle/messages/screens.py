"""Commands and results of the screens service."""

from gridsettle.messages.commands import Command
from gridsettle.messages.published import Revisable

COMMANDS: tuple[type[Command], ...] = ()
RESULTS: tuple[type[Revisable], ...] = ()
