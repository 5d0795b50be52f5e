"""The errors that Gridsettle raises."""

from typing import Literal

DatabaseCause = Literal["unreachable", "hung", "locked", "read_only", "full", "refused", "encoding", "damaged"]
DATABASE_TIMEOUT_SECONDS = 5
"""Our default for how long the database may be silent before it counts as down."""


class CannotRun(Exception):
    """The job cannot go on. The text is one sentence for its user, and the exit status is 2."""


class Unreachable(CannotRun):
    """A server does not answer. A running service tries again; a command gives up."""


class DatabaseDown(Unreachable):
    """The database does not answer, or refuses the call. Only what needs it has to wait."""

    def __init__(self, message: str = "", cause: DatabaseCause = "unreachable", state: str = "does not answer") -> None:
        """`state` goes on from "The database", and names no address."""
        super().__init__(message)
        self.cause = cause
        self.state = state

    def again(self) -> "DatabaseDown":
        """To raise. One exception would gather the traceback of every raise."""
        return DatabaseDown(str(self), self.cause, self.state)


class ServersUnavailable(CannotRun):
    """Kafka and Redis cannot be run on this machine. The text names the remedy."""


class RecordsLost(CannotRun):
    """A topic no longer holds what was read from it or written to it. Going on could lose or double money."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what}: see 'Records have been lost' in docs/troubleshooting.md.")
        self.what = what


class Unreadable(CannotRun):
    """A service's record cannot be read."""


class UnitStopped(Exception):
    """A step has failed, and its unit can go no further. `offset` is that of the record, once it is known."""

    def __init__(self, cause: Exception, offset: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.offset = offset


class Refused(Exception):
    """The rules refuse a command. The message names the clause; `field` is the one to mend."""

    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field
