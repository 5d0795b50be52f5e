"""How each kind of transaction begins. It states all that it relies on, so no default of a server or session counts."""

import math
from typing import NamedTuple

from sqlalchemy import Connection

TIMEOUT_OPTION = "gridsettle_timeout_seconds"
"""Among an engine's execution options."""
_IDLE_SECONDS = 60
"""A writer that freezes in a transaction must not keep its successor waiting."""


class Transaction(NamedTuple):
    writes: bool
    isolation: str
    timeouts_for_a_lock: int
    timeouts_at_work: float
    """For one statement, while PostgreSQL says that it is at work on it."""


READING = Transaction(False, "READ COMMITTED", 1, 60)
SNAPSHOT = Transaction(False, "REPEATABLE READ", 1, 720)
WRITING = Transaction(True, "READ COMMITTED", 2, 720)
MIGRATING = Transaction(True, "READ COMMITTED", 6, math.inf)
TRIAL_READ, TRIAL_WRITE = READING._replace(timeouts_at_work=2), WRITING._replace(timeouts_at_work=3)
"""They touch no row, so a server that stays at work on one is stuck."""


def begin(connection: Connection, kind: Transaction) -> None:
    timeout_seconds = connection.get_execution_options().get(TIMEOUT_OPTION, 0)
    lock_ms = math.ceil(timeout_seconds * kind.timeouts_for_a_lock * 1000)
    driver = connection.connection.driver_connection
    assert driver
    if connection.dialect.name == "sqlite":
        driver.execute(f"PRAGMA busy_timeout = {lock_ms}")
        if kind.writes or kind is SNAPSHOT:
            connection.exec_driver_sql("BEGIN IMMEDIATE" if kind.writes else "BEGIN")
        return
    ours = {"lock_timeout": lock_ms, "idle_in_transaction_session_timeout": _IDLE_SECONDS * 1000}
    in_the_url = str(connection.engine.url.query.get("options", "")).replace("-", "_").lower()
    statements = [f"BEGIN ISOLATION LEVEL {kind.isolation}{'' if kind.writes else ' READ ONLY'}"]
    statements += [f"SET LOCAL {name} = {value}" for name, value in ours.items() if name not in in_the_url]
    try:
        driver.begin("; ".join(statements), timeout_seconds * kind.timeouts_at_work)
    except BaseException:
        connection.invalidate()
        raise
