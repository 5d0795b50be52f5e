"""What can be wrong with the database, told apart and put in words."""

from sqlalchemy import exc

from gridsettle.errors import DatabaseCause, DatabaseDown

OF_THE_DATABASE = (exc.DBAPIError, exc.DisconnectionError, exc.TimeoutError)
"""Besides the driver's own errors."""

HUNG: tuple[DatabaseCause, str] = "hung", "does not answer in time"
CANNOT_BE_OPENED: tuple[DatabaseCause, str] = "unreachable", "does not answer, because its file cannot be opened"
NO_RIGHTS = "does not let this user do its work"
NOT_UTF8 = "has an encoding that cannot hold every name, and must be made again as UTF8"

_SIGNS: dict[tuple[DatabaseCause, str], tuple[str, ...]] = {
    HUNG: ("ConnectionTimeout", "NoAnswer", "TimeoutError", "QueryCanceled", "timeout expired", "query_wait_timeout"),
    ("locked", "is locked by another program"): ("LockNotAvailable", "DeadlockDetected", "database is locked"),
    ("read_only", "is read-only"): ("ReadOnlySqlTransaction", "readonly database", "Read-only file system"),
    ("full", "has no room left"): ("DiskFull", "disk is full", "No space left"),
    ("refused", "refuses this user name or password"): ("authentication failed",),
    ("refused", "needs a password"): ("no password supplied",),
    ("refused", NO_RIGHTS): ("InsufficientPrivilege", "permission denied"),
    ("refused", "has no connection to spare"): ("too many c", "connection slots", "no more connections"),
    ("refused", "is behind a pooler that refuses the URL's `options`"): ("unsupported startup parameter",),
    ("encoding", NOT_UTF8): ("UntranslatableCharacter",),
    ("unreachable", "does not exist"): ("FATAL:  database", "no such database"),
    CANNOT_BE_OPENED: ("unable to open",),
    ("damaged", "is damaged"): ("DataCorrupted", "IndexCorrupted", "not a database", "malformed"),
    ("damaged", "cannot read or write its disk"): ("IoError", "disk I/O error"),
}
"""An error's class, or where that says nothing, as for a connection or SQLite, some of its words."""


def fault_at(where: str, cause: DatabaseCause, state: str, detail: str = "") -> DatabaseDown:
    return DatabaseDown(f"The database at {where} {state}{f' ({detail})' if detail else ''}.", cause, state)


def as_fault(where: str, raised: BaseException) -> DatabaseDown:
    """None of the error's own text is passed on, since that may hold a password or a participant's data."""
    error = getattr(raised, "orig", raised)
    kind = type(error).__name__
    for is_there in (kind.__eq__, str(error).__contains__):
        for (cause, state), signs in _SIGNS.items():
            if any(map(is_there, signs)):
                return fault_at(where, cause, state, kind)
    return fault_at(where, "unreachable", "does not answer", kind)


def is_our_own_mistake(error: Exception) -> bool:
    """Trying again would not help. A table that is missing means an emptied database, and is made again."""
    kind = type(getattr(error, "orig", error)).__name__
    if isinstance(error, exc.ProgrammingError):
        return kind not in ("UndefinedTable", "InsufficientPrivilege", "InvalidSchemaName")
    if isinstance(error, exc.DataError):
        return kind != "UntranslatableCharacter"
    return isinstance(error, exc.IntegrityError) or kind == "ProgramLimitExceeded"
