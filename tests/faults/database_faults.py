"""The faults of the database. Those that need its server are for PostgreSQL alone."""

import json
from contextlib import ExitStack, contextmanager, suppress

import redis
from sqlalchemy import NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from gridsettle.catalog.services import SERVICES
from gridsettle.database.engines import parse_url
from gridsettle.live.health import LIVE
from gridsettle.live.redis_state import state_key
from gridsettle.runtime.store import unpack
from gridsettle.runtime.tiers import COPY_IDS, CopyIds
from tests.faults.faults import BRIEF_PULSES
from tests.faults.fleet import CONSOLES
from tests.faults.freezing import frozen, kill_with_children
from tests.faults.traffic import PRICES
from tests.support.databases import Sqlite

_OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
_LOCK_ALL = """DO $$ BEGIN EXECUTE (SELECT 'LOCK TABLE ' || string_agg(quote_ident(tablename), ', ')
FROM pg_tables WHERE schemaname = 'public'); END $$"""


def kill_database(run):
    server = run.database._server
    with run.fault("`kill -9` of PostgreSQL and its backends"):
        kill_with_children(server.pid)
        server.child.wait()
        assert server.child.returncode < 0
        run.wait_for_pulses(2)
        server.start()


def cut_connections(run):
    with run.fault("PostgreSQL's connections cut"):
        cutting = f"SELECT pg_terminate_backend(pid) {_OTHERS}"
        run.fleet.wait_until("a connection is cut", lambda: (True,) in run.database.query(cutting))


@contextmanager
def hung(run):
    with frozen(run.database._server.pid) as family:
        assert len(family) > 1, "no backend was frozen"
        yield


@contextmanager
def locked(run):
    """PostgreSQL's tables can be neither written nor read. SQLite can still be read."""

    def lock():
        with suppress(DBAPIError):  # It may lose a deadlock.
            return connection.exec_driver_sql("BEGIN IMMEDIATE" if is_sqlite else _LOCK_ALL)
        return connection.rollback()

    is_sqlite = isinstance(run.database, Sqlite)
    with create_engine(parse_url(run.database.url), poolclass=NullPool).connect() as connection:
        run.fleet.wait_until("the database is locked", lock)
        if not is_sqlite:
            waiting = f"SELECT pid {_OTHERS} AND wait_event_type = 'Lock'"
            run.fleet.wait_until("something waits for the lock", lambda: run.database.query(waiting))
        yield


@contextmanager
def read_only(run):
    """As after a failover to a replica, where each connection is new."""
    with run.database.read_only():
        assert run.database.query("SHOW transaction_read_only") == [("on",)]
        yield


_WORDS = {hung: "hung", locked: "locked", read_only: "read-only"}


def hinder_briefly(run, hindrance):
    with run.fault(f"{_name_of(run)} {_WORDS[hindrance]} briefly"), hindrance(run):
        run.wait_for_pulses(BRIEF_PULSES)


def hinder_long(run, hindrance):
    """Until the services have noticed. A new price must be published meanwhile, and the consoles must answer."""

    def noticed():
        return any(not run.fleet.metric(service, "gridsettle_database_up") for service in SERVICES)

    run.fleet.wait_until("the services take the database to be up", lambda: not noticed())
    with run.fault(f"{_name_of(run)} {_WORDS[hindrance]} past the deadline"), ExitStack() as hindering:
        # A correction of an old hour may rightly wait for the database, and the new price would queue behind it.
        with run.load.held():
            before, interval = run.load.traffic.up_to_a_plain_interval()
            run.load.send(lambda: before)
            run.wait_caught_up()
            hindering.enter_context(hindrance(run))
            run.fleet.wait_until("a service has noticed", noticed)
            _wait_published(run, interval)
        for console in CONSOLES:
            for path, statuses in (("/api/v1/ledger", (200, 503)), ("/api/v1/now", (200, 503)), (LIVE, (200,))):
                answer = run.clerks.get(console, path)
                assert answer.status_code in statuses, f"{console} answered {path} with {answer.text}"


def _wait_published(run, interval):
    price = next(json.loads(each.value) for each in interval if each.topic == PRICES)
    slot = price["date"], price["hour"], price["interval"]
    assert slot not in run.lookout.priced
    run.load.send(lambda: interval)
    run.fleet.wait_until(f"the price of {slot} is published with no database", lambda: slot in run.lookout.priced)


def _name_of(run):
    return "SQLite" if isinstance(run.database, Sqlite) else "PostgreSQL"


def stop_database(run):
    with run.fault("The database stopped and started"):
        run.database.stop()
        run.wait_for_pulses(BRIEF_PULSES)
        run.database.start()


def empty_database(run):
    _wait_for_copies(run)
    with run.fault("The database emptied"):
        run.database.empty()
        run.wait_taken(run.units_of("cmsc"))
        run.wait_rebuilt()


def restore_database(run):
    backup, copies = run.database.back_up(), _copy_ids(run)
    run.fleet.wait_until("a newer copy is made", lambda: _copy_ids(run) - copies)
    with run.fault("The database restored from an older backup"):
        run.database.restore(backup)
        run.wait_rebuilt()


def kill_while_copying(run):
    """A lock on the entries holds CMSC in the middle of a copy, which it has noted in Redis and not yet written."""

    def has_begun():
        with redis.Redis.from_url(run.redis.url) as client:
            noted = [client.hget(state_key(run.live.settings, unit), COPY_IDS) for unit in run.units_of("cmsc")]
        return any(ids and unpack(ids, CopyIds).begun for ids in noted)

    with run.fault("`kill -9` of a service in the middle of a copy"):
        with run.database.locked():
            run.fleet.wait_until("a copy has begun", has_begun)
            run.fleet.crash("cmsc")
        run.fleet.start("cmsc")
        run.wait_taken(run.units_of("cmsc"))


def _copy_ids(run):
    with suppress(DBAPIError):
        return set(run.database.query("SELECT copy_id FROM gridsettle_state_copies WHERE name LIKE 'internal.cmsc/%'"))
    return set()


def _wait_for_copies(run):
    run.fleet.wait_until("CMSC has its copies", lambda: len(_copy_ids(run)) == run.partitions)
