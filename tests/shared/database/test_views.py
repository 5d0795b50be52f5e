"""The views of the settlement cycle, filled by the console from the topics."""

import datetime as dt
import re
import subprocess
import sys
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import NullPool, create_engine, inspect

from gridsettle import topics
from gridsettle.database import schema, tables, views
from gridsettle.database.connection import Database
from gridsettle.database.engines import parse_url
from tests.support.billed_market import GROUNDS, steps
from tests.support.in_process.system import InProcess
from tests.support.shared_folder import CHECKOUT

SHOWN = GROUNDS.replace("\0", "\N{REPLACEMENT CHARACTER}")


def as_plain(value):
    """SQLite gives dates and times as text."""
    if isinstance(value, dt.datetime):
        return value.astimezone(dt.timezone(dt.timedelta(hours=-5))).isoformat()
    return str(value) if isinstance(value, dt.date) else value


def test_the_views_follow_the_cycle(database):
    def rows(columns, view):
        return sorted(tuple(map(as_plain, row)) for row in database.query(f"SELECT {columns} FROM gridsettle_{view}"))

    with InProcess(database=database.url).running() as system:
        for messages in steps():
            system.send(messages)
        state = "period, closed, closed_at, complete, balanced, invoiced, invoiced_at, invoices"
        may, june = "2019-05-02T09:00:00-05:00", "2019-06-03T09:00:00-05:00"
        assert rows(state, "periods") == [
            ("2019-04", True, may, False, True, True, may, 3),
            ("2019-05", True, june, True, True, True, june, 3),
            ("2019-06", True, "2019-07-02T09:00:00-05:00", True, True, False, None, None),
            ("2019-07", False, None, None, None, False, None, None),
        ]
        latest = {each["period"]: each["revision"] for each in system.operator.read("periods")["items"]}
        assert rows("period, summary", "periods WHERE closed") == sorted(latest.items())
        assert rows("charge, summary, lines, amount_cents", "period_totals WHERE period = '2019-04'") == [
            ("cmsc_energy", latest["2019-04"], 1, 44000),
            ("cmsc_uplift", latest["2019-04"], 2, -44000),
            ("rebate", latest["2019-04"], 2, 1000),
        ]
        assert rows("invoice, period, participant, dated, total_cents, complete, balanced", "invoices") == [
            (1, "2019-04", "Boreal", may, 80000, False, True),
            (2, "2019-04", "Kiln", may, -20000, False, True),
            (3, "2019-04", "Town", may, -59500, False, True),
            (4, "2019-05", "Boreal", june, -37500, True, True),
            (5, "2019-05", "Kiln", june, 10000, True, True),
            (6, "2019-05", "Town", june, 27500, True, True),
        ]
        chain = rows("invoice, previous_digest, digest", "invoices")
        assert [row[1] for row in chain] == [None, *(row[2] for row in chain[:-1])]
        item = "participant, period, for_period, charge, amount_cents, invoiced_before_cents"
        assert rows(item, "invoice_items WHERE invoice = 4") == [
            ("Boreal", "2019-05", "2019-04", "cmsc_energy", -40000, 80000),
            ("Boreal", "2019-05", "2019-05", "adjustment", 2500, 0),
        ]
        waiting = "participant, period, charge, amount_cents, invoiced_before_cents, period_is_invoiced, held"
        assert rows(waiting, "uninvoiced") == [
            ("Boreal", "2019-04", "cmsc_energy", 4000, 40000, True, False),
            ("Kiln", "2019-04", "cmsc_uplift", -1000, -10000, True, False),
            ("Kiln", "2019-06", "adjustment", -150, 0, False, False),
            ("Town", "2019-04", "cmsc_uplift", -3000, -30000, True, False),
            ("Town", "2019-06", "adjustment_recovery", 150, 0, False, False),
            ("Twon", "2019-04", "rebate", 500, 0, True, True),
        ]
        notice = "disagreement, participant, stage, date, hour, facility, charge, amount_cents, grounds, filed_at"
        assert rows(notice, "disagreements") == [
            ("D", "Boreal", "upheld", "2019-04-10", 9, None, "cmsc_energy", 82500, SHOWN, "2019-05-03T09:00:00-05:00")
        ]
        last_day = system.published(topics.DISAGREEMENTS)[-1].message.disagree_by
        assert rows("disagree_by, late", "disagreements") == [(last_day.isoformat(), False)]
        assert rows("summary_date", "periods WHERE period = '2019-06'") == [("2019-07-03",)]
        assert rows("adjustment, participant, stage, period, amount_cents, disagreement, reason", "adjustments") == [
            ("A", "Boreal", "posted", "2019-05", 2500, "D", SHOWN),
            ("B", "Kiln", "posted", "2019-06", -150, None, SHOWN),
            ("C", "Kiln", "posted", "2019-07", 200, None, SHOWN),
        ]

        [close] = [each for each in system.commands_sent() if each.get("period") == "2019-06"]
        system.operator.do("command.undo", command=close["id"], reason="Too soon")
        assert rows("closed, summary", "periods WHERE period = '2019-06'") == [(False, None)]
        assert rows("period", "period_totals WHERE period = '2019-06'") == []
        assert rows("period", "uninvoiced WHERE period = '2019-06'") == []


def test_verify_knows_every_view_and_the_manual_has_its_columns(database):
    manual = (CHECKOUT / "docs/integration.md").read_text()
    with closing(Database(database.url, "", "first")) as ours, ours.reading() as connection:
        names = inspect(connection).get_view_names()
        assert sorted(views.queries(connection)) == sorted(names)
        for name in set(names) - {"gridsettle_ledger_revisions"}:
            [row] = re.findall(rf"^\| `{name}` .*", manual, re.MULTILINE)
            columns = [column["name"] for column in inspect(connection).get_columns(name)]
            assert sorted(["prefix", *re.findall(r"`(\w+)`", row)[1:]]) == sorted(columns)


@pytest.mark.parametrize(("total", "cents"), [("-9999999999999999.99", -(10**18) + 1), (f"{2**64}.00", None)])
def test_an_amount_that_fits_no_column_is_null(database, total, cents):
    with closing(Database(database.url, "", "first")) as ours, ours.writing() as connection:
        row = {column.name: 0 if column.type.python_type is int else "" for column in tables.standing.c}
        row |= {"deployment": ours.deployment, "type": "invoice", "body": f'{{"total":"{total}"}}'}
        connection.execute(tables.standing.insert(), row)
    assert database.query("SELECT total_cents FROM gridsettle_invoices") == [(cents,)]


def test_services_that_start_at_once_upgrade_the_first_schema_and_keep_its_rows(database):
    with create_engine(parse_url(database.url), poolclass=NullPool).begin() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(schema.MIGRATIONS))
        command.upgrade(config, "0001")
    database.query("INSERT INTO gridsettle_deployments VALUES (1, 'old.')")
    database.query("INSERT INTO gridsettle_ledger_days VALUES (1, '2019-04-10', 'cmsc_energy', 1, 1, 80000)")
    service = """if True:
        import sys, alembic.command
        from gridsettle.database.connection import Database
        print(flush=True), input()
        Database(sys.argv[1], "new.", "second").check()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    services = [subprocess.Popen([sys.executable, "-c", service, database.url], **pipes) for _ in range(3)]
    for each in services:
        each.stdout.readline()
    for each in services:
        each.stdin.write(b"\n")
    assert [(each.communicate(), each.returncode)[1] for each in services] == [0, 0, 0]
    assert database.query("SELECT version_num FROM gridsettle_schema") == [(tables.SCHEMA_VERSION,)]
    assert database.query("SELECT prefix, period, closed FROM gridsettle_periods") == [("old.", "2019-04", False)]
