"""A database that hangs, is locked, is read-only or is full: each call ends, and says which it is."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import event, insert, select, text

from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.database.suspending import suspendable
from gridsettle.errors import DatabaseDown
from gridsettle.live.databases import database_trouble, watch_database
from gridsettle.live.settings import load_settings
from tests.support.databases import Postgres, Sqlite
from tests.support.postgresql import PgBouncer

NAME = "Łódź 電力"
SHORT, GENEROUS = 0.2, 15


def opened(url, timeout_seconds=GENEROUS, **options):
    """It is set up with patience, so that a short timeout meets only the fault that a test is about."""
    with closing(Database(url, "", "first", timeout_seconds=GENEROUS)) as patient:
        patient.check()
    return closing(Database(url, "", "first", timeout_seconds=timeout_seconds, **options))


def write(ours, value=b"x", writer=""):
    with ours.writing(writer) as connection:
        connection.execute(ours.upsert(tables.state_entries, ["value"]), [{"unit": 1, "field": b"f", "value": value}])


def read(ours):
    return [value for (value,) in ours.rows(select(tables.state_entries.c.value))]


def cause_of(call, *arguments):
    with pytest.raises(DatabaseDown) as raised:
        call(*arguments)
    assert "s3cr3t" not in str(raised.value)
    return raised.value.cause


def trouble_at(url, timeout_seconds=GENEROUS):
    return asyncio.run(database_trouble(load_settings({"database": url, "database_timeout_seconds": timeout_seconds})))


@pytest.fixture
def postgres(postgresql):
    return Postgres(postgresql)


@pytest.fixture(scope="module")
def pgbouncer(postgresql, tmp_path_factory):
    with PgBouncer(postgresql, tmp_path_factory.mktemp("pgbouncer") / "log") as pooler:
        yield pooler


def test_under_a_write_lock_writes_fail_and_reads_go_on(database):
    counted = []
    with opened(database.url, 1, on_fault=lambda fault: counted.append(fault.cause)) as ours:
        write(ours)
        with database.locked():
            assert cause_of(ours.check) == cause_of(write, ours) == "locked"
            assert counted == ["locked"], "the write was spared the wait"
            assert (read(ours), ours.outage) == ([b"x"], None)
            assert "is locked by another program" in trouble_at(database.url, 1)
        ours.check()
        assert ours.condition.trouble is None is trouble_at(database.url)


def test_a_read_of_a_locked_table_fails_and_leaves_nobody_waiting_on_the_server(postgres):
    with opened(postgres.url, 1) as ours, postgres.locked("LOCK TABLE gridsettle_state_entries"):
        assert cause_of(read, ours) == "locked" and ours.outage
        assert postgres.query("SELECT count(*) FROM pg_locks WHERE NOT granted") == [(0,)]
        ours.check(tables.READ_MODEL)


@pytest.mark.parametrize("frozen_before", ["connecting", "beginning", "a statement", "committing"])
def test_a_frozen_server_frees_the_thread(postgres, frozen_before):
    with opened(postgres.url, 1) as ours:
        if frozen_before != "connecting":
            write(ours)
        freezing = postgres.frozen()

        def freeze(*points):
            if frozen_before in points:
                freezing.__enter__()

        def write_it():
            freeze("connecting", "beginning")
            with ours.writing() as connection:
                freeze("a statement")
                connection.execute(insert(tables.participants), [{"deployment": n, "participant": ""} for n in (1, 2)])
                freeze("committing")

        try:
            assert cause_of(write_it) == "hung"
            assert "does not answer in time" in ours.outage
            ours.close()
        finally:
            freezing.__exit__(None, None, None)
        ours.check()
        write(ours, b"again")


def test_a_statement_may_outlast_the_timeout_while_the_server_is_at_work_on_it(postgres, pgbouncer):
    for url in (postgres.url, postgres.through(pgbouncer)):
        with opened(url, 1) as ours, ours.writing() as connection:
            assert connection.scalar(text("SELECT 'done' FROM pg_sleep(2.5)")) == "done"


def test_but_not_once_the_server_freezes(postgres):
    with opened(postgres.url, 1) as ours, ThreadPoolExecutor(1) as thread:
        sleeping = thread.submit(cause_of, ours.rows, text("SELECT pg_sleep(20)"))
        while not (sleeping.done() or postgres.query("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")):
            pass
        with postgres.frozen():
            assert sleeping.result() == "hung"
        postgres.set_default("work_mem", "DEFAULT")  # It ends the sleeper.


def test_a_read_only_server_is_noticed_and_still_read(postgres):
    with opened(postgres.url) as ours:
        with postgres.read_only():
            assert cause_of(ours.check) == "read_only"
            assert (read(ours), cause_of(write, ours)) == ([], "read_only")
            assert "is read-only" in trouble_at(postgres.url)
        cause_of(ours.check)  # Its connection was ended.
        ours.check()
        write(ours)


def test_a_full_file_is_a_trouble_until_the_same_writer_succeeds(tmp_path):
    with opened(Sqlite(tmp_path).url) as ours:
        limit = event.listens_for(ours._engine, "checkout")(lambda file, *_: file.execute("PRAGMA max_page_count = 1"))
        assert cause_of(write, ours, bytes(1 << 20), "large") == "full"
        write(ours, writer="small")
        ours.check()
        assert ours.condition.trouble.state == "has no room left"
        event.remove(ours._engine, "checkout", limit)
        ours.close()
        write(ours, bytes(1 << 20), "large")
        assert ours.condition.trouble is None


def test_postgresqls_code_for_a_full_disk_is_known_in_any_language(postgres):
    with opened(postgres.url) as ours:
        assert cause_of(ours.rows, text("DO $$ BEGIN RAISE 'plus de place' USING ERRCODE = '53100'; END $$")) == "full"


def test_behind_pgbouncer_nothing_is_left_in_a_session(postgres, pgbouncer):
    url = postgres.through(pgbouncer)

    def work(number):
        with opened(url) as ours:
            for _ in range(8):  # Often enough for psycopg to prepare the statements.
                write(ours, b"same")
                assert read(ours) == [b"same"]

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(work, range(3)))
    left = "SELECT current_setting('lock_timeout'), (SELECT count(*) FROM pg_prepared_statements)"
    with psycopg.connect(url, autocommit=True, prepare_threshold=None) as other:
        assert {other.execute(left).fetchone() for _ in range(5)} == {("0", 0)}
    assert postgres.query("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == [(0,)]
    assert "a pooler that refuses the URL's `options`" in trouble_at(f"{url}?options=-c%20work_mem%3D8MB")
    with opened(url, 1) as ours, postgres.frozen():
        assert cause_of(read, ours) == "hung"


def settings_in(transaction, *names):
    with transaction as connection:
        return [connection.exec_driver_sql(f"SHOW {name}").scalar() for name in names]


def test_the_urls_options_are_kept_beside_ours(postgres):
    postgres.query("CREATE SCHEMA market")
    names = "search_path", "lock_timeout", "idle_in_transaction_session_timeout"
    with opened(f"{postgres.url}?options=-c%20search_path%3Dmarket") as ours:
        assert settings_in(ours.reading(), *names) == ["market", "15s", "1min"]
    assert postgres.query("SELECT count(*) FROM market.gridsettle_deployments") == [(1,)]
    with opened(f"{postgres.url}?options=-c%20lock_timeout%3D7s") as ours:
        assert settings_in(ours.writing(), "lock_timeout") == ["7s"]


def name_is_kept(ours):
    with ours.writing() as connection:
        connection.execute(insert(tables.participants), {"deployment": 1, "participant": NAME})
    return ours.rows(select(tables.participants.c.participant)) == [(NAME,)]


@pytest.mark.parametrize("encoding", ["UTF8", "SQL_ASCII"])
def test_no_default_of_the_server_changes_the_isolation_or_the_encoding(postgresql, encoding):
    postgres = Postgres(postgresql, f"ENCODING {encoding} TEMPLATE template0")
    postgres.set_default("default_transaction_isolation", "serializable")
    postgres.set_default("client_encoding", "LATIN1")
    with opened(postgres.url) as ours:
        levels = [settings_in(kind(), "transaction_isolation") for kind in (ours.reading, ours.writing, ours.snapshot)]
        assert levels == [["read committed"], ["read committed"], ["repeatable read"]]
        assert name_is_kept(ours)


def test_a_database_that_cannot_hold_every_name_is_not_set_up_but_one_in_use_goes_on(postgresql, monkeypatch):
    postgres = Postgres(postgresql, "ENCODING LATIN1 TEMPLATE template0")
    assert cause_of(opened, postgres.url) == "encoding"
    assert "must be made again as UTF8 (LATIN1)" in trouble_at(postgres.url)
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("gridsettle.database.schema.require_any_text", lambda *_: None)
        opened(postgres.url)
    with opened(postgres.url) as ours:
        write(ours)
        assert cause_of(name_is_kept, ours) == "encoding"


def test_asking_for_the_trouble_makes_nothing(tmp_path):
    assert asyncio.run(database_trouble(load_settings())) is None
    assert "cannot be opened" in trouble_at(f"sqlite:///{tmp_path}/absent.sqlite")
    assert "GRIDSETTLE_DATABASE should be" in trouble_at("history.sqlite")
    assert list(tmp_path.iterdir()) == []


def test_a_read_that_a_dead_disk_holds_stops_neither_the_loop_nor_its_page(tmp_path):
    disk_is_back = threading.Event()

    async def page(ours):
        return cause_of(read, ours)

    async def page_and_watcher(ours):
        watching = asyncio.create_task(watch_database(ours))
        try:
            return await suspendable(page(ours))
        finally:
            watching.cancel()
            disk_is_back.set()

    with opened(Sqlite(tmp_path).url, SHORT) as ours:
        event.listen(ours._engine, "checkout", lambda *_: disk_is_back.wait(60))
        assert asyncio.run(page_and_watcher(ours)) == "hung"


def test_a_page_that_waits_for_a_query_can_be_cancelled(tmp_path):
    may_end = threading.Event()

    async def page(ours):
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(0.01):  # noqa: ASYNC100
                ours.read(lambda _: may_end.wait(60))
        may_end.set()
        return read(ours)

    with opened(Sqlite(tmp_path).url) as ours:
        assert asyncio.run(suspendable(page(ours))) == []
