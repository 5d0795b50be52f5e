"""The services and the console with a real database: its history, its views, and what can befall it."""

import csv
import datetime as dt
from contextlib import suppress
from decimal import Decimal

import pytest
import redis
from sqlalchemy.exc import DBAPIError

from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle.messages.commands import AdoptRulebook
from gridsettle_analysis.trial import try_command
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.services.console.system import System
from tests.shared.live.helpers import (
    DAY,
    REGISTRATION,
    UP_TO_CMSC,
    constrained_off,
    credits,
    empty_redis,
    metric,
    price,
    put,
    read,
    started,
)
from tests.support.forking import forked
from tests.support.generated import short_day
from tests.support.live import Live
from tests.support.sampling import each_of
from tests.support.waiting import eventually

A_YEAR_ON = dt.date(2020, 4, 10)
HOURS_SINCE = [(str(A_YEAR_ON + dt.timedelta(days)), hour) for days in range(4) for hour in range(1, 25)]

postgresql_first = pytest.mark.parametrize("database", each_of(["PostgreSQL", "SQLite"], quick=1), indirect=True)


def correction(revision):
    return price(9, energy=f"{50 + revision}.00") | {"revision": revision}


def entries_in_redis(live, table):
    with redis.Redis.from_url(live.settings.redis.get_secret_value()) as client:
        keys = client.scan_iter(live.settings.key_of("state", "internal.cmsc/*"))
        return sum(field.startswith(f"{table}:".encode()) for key in keys for field in client.hkeys(key))


@postgresql_first
def test_a_year_old_hour_is_revised_whatever_befalls_the_database(servers, database, tmp_path):
    live = Live(servers, tmp_path, partitions=1)
    with started(live.process(*UP_TO_CMSC, name="all")) as process:
        put(live, REGISTRATION, *constrained_off(9))
        put(live, *(fact for day, hour in HOURS_SINCE for fact in constrained_off(hour, day=day)))
        eventually(lambda: len(credits(live)) == 97)
        process.child.stop()
    assert entries_in_redis(live, "facts") == 97

    def revises(revision):
        put(live, correction(revision))
        eventually(lambda: credits(live)[DAY, 9] == f"{30 + revision}.00")

    with started(live.process(*UP_TO_CMSC, name="all", env={"GRIDSETTLE_DATABASE": database.url})) as process:
        eventually(lambda: entries_in_redis(live, "facts") == 48)
        assert '"rebuilt"' not in process.child.output(), "the history moves to the database as it is"

        database.stop()
        try:
            eventually(lambda: metric(process, "gridsettle_database_up") == 0)
            put(live, *constrained_off(1, day="2020-04-14"))
            eventually(lambda: credits(live).get(("2020-04-14", 1)) == "30.00")
            put(live, correction(1))
            eventually(lambda: "the partition will be taken again" in process.child.output())
            assert credits(live)[DAY, 9] == "30.00"
        finally:
            database.start()
        eventually(lambda: credits(live)[DAY, 9] == "31.00")

        backup = database.back_up()
        empty_redis(live)
        revises(2)
        database.restore(backup)
        revises(3)
        database.empty()
        revises(4)
        said = live.cli("rebuild", "cmsc", "price-publication", "cmsc", check=True).stdout
        assert said.count("has settled its history again") == 2
        eventually(lambda: '"requested"' in process.child.output())  # It is logged just after the request is cleared.
        process.child.stop()

    with started(live.process(*UP_TO_CMSC, name="all")):  # With no database again.
        revises(5)
    lines = read(live, "settlement.lines")
    assert [line["amount"] for line in lines if line["date"] == DAY] == [f"{amount}.00" for amount in range(30, 36)]
    assert len(lines) == 6 + 97


def test_a_trial_counts_the_hours_that_have_left_redis(servers, database, tmp_path):
    live = Live(servers, tmp_path, partitions=1, database=database.url)
    with live.running():
        put(live, REGISTRATION, *constrained_off(9))
        put(live, *(fact for day, hour in HOURS_SINCE for fact in constrained_off(hour, day=day)))
        eventually(lambda: len(credits(live)) == 97 and entries_in_redis(live, "facts") == 48)
        adoption = AdoptRulebook(id="a", at="2020-04-15T00:00:00-05:00", rulebook="settle_energy = true")
        tried = try_command(live.settings, run_quietly(recorded_for(live.settings)), adoption, adoption.at)
    # Each hour has a price in one interval: 88 MW for five minutes at $50.
    assert tried.by_charge == {"energy": 97 * Decimal("366.67")}


def rows_of(file, *columns):
    with file.open(newline="") as opened:
        return sorted(tuple(row[column] for column in columns) for row in csv.DictReader(opened))


def as_text(rows):
    """The last column is in cents."""
    return sorted((*("" if v is None else str(v) for v in row[:-1]), str(Decimal(row[-1]).scaleb(-2))) for row in rows)


def has_a_ledger(database):
    with suppress(DBAPIError):
        return database.query("SELECT count(*) FROM gridsettle_ledger") != [(0,)]


@postgresql_first
def test_consoles_the_views_and_the_command_line_share_the_read_model(servers, database, tmp_path):
    system = System(servers, tmp_path / "logs", database=database.url)
    with system.running():
        system.send(short_day(settle_energy=True))
        system.cli("export", "--out", out := tmp_path / "out", check=True)

        def views_are_right():
            ledger = "participant, facility, date, hour, charge, reference"
            prices = 'date, hour, "interval", zone, product, method'
            for view, columns, cents, file, amount in [
                ("ledger WHERE amount_cents <> 0", ledger, "amount_cents", "ledger.csv", "amount"),
                ("prices", prices, "price_cents", "prices.csv", "price"),
                ("hourly_prices", "date, hour, product", "price_cents", "hourly_prices.csv", "price"),
            ]:
                names = columns.replace('"', "").split(", ")
                found = database.query(f"SELECT {columns}, {cents} FROM gridsettle_{view}")
                assert as_text(found) == rows_of(out / file, *names, amount) != []
            sums = "SELECT line, sum(delta_cents) FROM gridsettle_ledger_revisions GROUP BY line"
            assert sorted(database.query(sums)) == sorted(
                database.query("SELECT line, amount_cents FROM gridsettle_ledger")
            )

        views_are_right()
        ledger = system.operator.read("ledger", limit=5)
        [(participant, claim)] = database.query(
            "SELECT participant, reference FROM gridsettle_ledger WHERE charge = 'load_bid'"
        )
        line = ledger["items"][0]

        def answers(name, **env):
            said = [
                system.cli(*arguments, env=env, cwd=tmp_path, check=True).stdout
                for arguments in [
                    ("statement", participant, "2019-04-30", "--out", "statement"),
                    ("explain", "--line", line["line"]),
                    ("explain", "--participant", participant, "--date", "2019-04-30", "--all"),
                    ("explain", "--claim", claim),
                    ("explain", "--price", "2019-04-30/10"),
                    ("claim", "list"),
                    ("screen", "list"),
                    ("duties",),
                ]
            ]
            return said, {
                file.name: file.read_text() for file in (tmp_path / "statement").rename(tmp_path / name).iterdir()
            }

        from_the_database = answers("from the database")
        assert from_the_database == answers("from Kafka", GRIDSETTLE_DATABASE="")
        system.console.child.stop()
        database.query("DELETE FROM gridsettle_standing WHERE type = 'claim.assessment'")
        database.query("DELETE FROM gridsettle_superseded WHERE type = 'claim.assessment'")
        assert claim not in system.cli("claim", "list").stdout, "it does read the database"

        system.cli("rebuild", "console", check=True)
        replica = forked(ConsoleProcess(system.env, tmp_path / "replica"))
        with Supervisor([system.console, replica], print):
            views_are_right()
            database.empty()
            eventually(lambda: has_a_ledger(database))
            system.settle()
            views_are_right()
            assert system.operator.read("ledger", limit=5) == ledger

            database.stop()
            try:
                eventually(lambda: "The database at" in system.operator.get("/api/v1/ledger").text)
                assert system.operator.do("clock.tick")["reply"]["accepted"]
            finally:
                database.start()
            system.settle()
            assert system.operator.read("ledger", limit=5) == ledger
