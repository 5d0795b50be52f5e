"""The latest command about each subject, so that none is carried out on a subject that its sender has not seen."""

from gridsettle.catalog.subjects import subject_key
from gridsettle.errors import Refused
from gridsettle.messages.commands import ClockTick, Command, Undo
from gridsettle.runtime.store import Store, Table


class LatestCommands:
    """Intake does not learn the owners' verdicts, so a command that its owner refuses counts too."""

    def __init__(self, store: Store) -> None:
        self._latest: Table[str, str] = store.table("latest about", str)
        self._subjects: Table[str, str] = store.table("subject of", str)
        """Of each command that can be undone, since its undo is about the same subject."""

    def before(self, command: Command) -> str:
        """The id of the latest about the same subject. Empty where there is none."""
        return self._latest.get(self._subject(command)) or ""

    def refuse_if_overtaken(self, command: Command) -> None:
        if command.follows is not None and command.follows != self.before(command):
            why = "Another command about the same subject came first, so this one is not carried out. Look again."
            raise Refused("changed", why, "follows")

    def keep(self, command: Command) -> None:
        if isinstance(command, ClockTick):
            return
        subject = self._subject(command)
        self._latest.put(subject, command.id)
        if command.SPEC.undoable:
            self._subjects.put(command.id, subject)

    def _subject(self, command: Command) -> str:
        undone = self._subjects.get(command.command) if isinstance(command, Undo) else None
        return undone or subject_key(type(command), vars(command))
