"""Each fault is really made in the database. `verify` names it, and its remedy mends it."""

import re
from pathlib import Path

import pytest

from gridsettle import topics
from tests.support.databases import Postgres
from tests.tools.analysis.verifying.tampering import fault_of, records, without_a_console

CREDIT = "type = 'ledger.line' AND tag = 'cmsc_energy'"
INVOICE = "type = 'invoice' AND name = '4'"


def copy_of(table, where, **changed):
    columns = "deployment identity type name participant facility date tag name_hash hour cents partition position body"
    values = ", ".join(changed.get(column, column) for column in columns.split())
    return f"INSERT INTO gridsettle_{table} SELECT {values} FROM gridsettle_{table} WHERE {where}"


def edit_of_the_body(table, where, old, new):
    return f"UPDATE gridsettle_{table} SET body = replace(body, '{old}', '{new}') WHERE {where}"


EDITS = {
    "standing, the row for ledger.line cmsc_energy/Boreal/.* has 44001 in cents, where Kafka gives 44000": (
        f"UPDATE gridsettle_standing SET cents = cents + 1 WHERE {CREDIT}"
    ),
    "has '441.00' in body.amount, where Kafka gives '440.00'": edit_of_the_body("standing", CREDIT, "440.00", "441.00"),
    "row for invoice 4 .* has '26.00' in body.items.1.amount": edit_of_the_body("standing", INVOICE, "25.00", "26.00"),
    "row for invoice 4 .* in body,": edit_of_the_body("standing", INVOICE, "{", "("),
    "has 'Town' in participant": f"UPDATE gridsettle_standing SET participant = 'Town' WHERE {INVOICE}",
    "superseded, .* has 1 in cents": f"UPDATE gridsettle_superseded SET cents = 1 WHERE {CREDIT}",
    "ledger_days, the row for date 2019-04-10, charge cmsc_energy has 0 in cents": (
        "UPDATE gridsettle_ledger_days SET cents = 0 WHERE charge = 'cmsc_energy'"
    ),
    "standing lacks the row for invoice 4": f"DELETE FROM gridsettle_standing WHERE {INVOICE}",
    "standing has a row for invoice 7": copy_of("standing", INVOICE, identity="'x'", name="'7'"),
    "superseded has a row for ledger.line": copy_of("superseded", CREDIT),
    "participants lacks the row for participant Kiln": "DELETE FROM gridsettle_participants WHERE participant = 'Kiln'",
    "locations, .* in hour": "UPDATE gridsettle_locations SET hour = hour + 1",
    "commands, .* has 'Mallory' in sender": "UPDATE gridsettle_commands SET sender = 'Mallory'",
    "replies, .* has False in body.accepted": edit_of_the_body("replies", "true", "true", "false"),
    "dead_letters, .* in body.period": edit_of_the_body("dead_letters", "true", "2019-04", "2019-05"),
    "positions, .* in next_offset": "UPDATE gridsettle_positions SET next_offset = next_offset + 1000",
    "The view gridsettle_invoices is missing": "DROP VIEW gridsettle_invoices",
    "The view gridsettle_ledger_revisions is missing, or gives other rows": (
        "CREATE TABLE kept AS SELECT * FROM gridsettle_ledger_revisions; DROP VIEW gridsettle_ledger_revisions;"
        "UPDATE kept SET delta_cents = 1 WHERE delta_cents = 4000;"
        "CREATE VIEW gridsettle_ledger_revisions AS SELECT * FROM kept"
    ),
    "The view gridsettle_invoice_items": (
        "CREATE TABLE items AS SELECT * FROM gridsettle_invoice_items; DROP VIEW gridsettle_invoice_items;"
        "CREATE VIEW gridsettle_invoice_items AS SELECT * FROM items UNION ALL SELECT * FROM items WHERE invoice = 1"
    ),
    "The view gridsettle_periods": "DROP VIEW gridsettle_periods; CREATE VIEW gridsettle_periods AS SELECT 1 AS period",
}
ONLY_IN_SQLITE = {
    "The view gridsettle_prices": "DROP VIEW gridsettle_prices; CREATE VIEW gridsettle_prices AS SELECT * FROM gone",
    "has 'lots' in cents": f"UPDATE gridsettle_standing SET cents = 'lots' WHERE {CREDIT}",
    "superseded (lacks the|has a) row": f"UPDATE gridsettle_superseded SET position = 'last' WHERE {CREDIT}",
}


def find_and_mend(system, database, fault, statements):
    system.stop_the_console()
    for statement in statements.split(";"):
        database.query(statement)
    said = fault_of(system)
    assert re.search(fault, said)
    assert "Remedy: Run `gridsettle rebuild console`" in said
    system.cli("rebuild", "console", check=True)
    system.restart_the_console()
    assert "The database agrees with Kafka: " in system.cli("verify", check=True).stdout


@pytest.mark.parametrize("fault", EDITS | ONLY_IN_SQLITE)
def test_an_edit_in_sqlite_is_named_and_mended(billed, fault):
    find_and_mend(billed, billed.database, fault, (EDITS | ONLY_IN_SQLITE)[fault])


def test_so_are_edits_in_postgresql(billed_market, postgresql, tmp_path):
    database = Postgres(postgresql)
    with billed_market.copy(tmp_path, database=database.url).running() as system:
        for fault in (each for each in EDITS if re.search("44001|in body,|lacks|_revisions|_periods", each)):
            find_and_mend(system, database, fault, EDITS[fault])


@pytest.mark.parametrize(
    ("fault", "statement"),
    [
        ("lacks the table gridsettle_replies", "DROP TABLE gridsettle_replies"),
        ("lacks the column origin of gridsettle_commands", "ALTER TABLE gridsettle_commands DROP COLUMN origin"),
        ("does not give these topics their prefix", "UPDATE gridsettle_deployments SET prefix = 'other.'"),
    ],
)
def test_a_database_that_the_console_cannot_fill_is_to_be_emptied(billed, fault, statement):
    billed.stop_the_console()
    billed.database.query(statement)
    assert re.search(f"{fault}.*\nRemedy: Stop the services.* empty it", fault_of(billed))
    billed.database.empty()
    billed.restart_the_console()
    billed.cli("verify", check=True)


def test_a_pending_item_is_excused_only_where_compaction_can_explain_it(billed):
    [item] = records(billed, topics.PENDING, kind="rebate")
    billed.database.query("CREATE TABLE kept AS SELECT * FROM gridsettle_standing WHERE type = 'pending'")
    billed.stop_the_console()
    billed.send([{"type": "facility.registered", "participant": "Twon", "facility": "G", "kind": "generator"}])
    item.delete()  # As compaction does, now that a later record has cleared it.
    without_a_console(billed)

    billed.restart_the_console()
    billed.database.query("INSERT INTO gridsettle_standing SELECT * FROM kept")
    assert "has a row for pending" in fault_of(billed)


def test_replies_and_dead_letters_that_an_earlier_release_wrote_agree(billed):
    billed.database.query("UPDATE gridsettle_dead_letters SET body = json_remove(body, '$.period', '$.sender')")
    billed.database.query("UPDATE gridsettle_replies SET body = json_remove(body, '$.undoes', '$.judged_again')")
    billed.cli("verify", check=True)


def test_a_database_that_cannot_be_checked_gives_status_2_and_is_left_as_it_is(billed, tmp_path):
    def refusal(url):
        done = billed.cli("verify", env={"GRIDSETTLE_DATABASE": url})
        assert done.returncode == 2, done.stdout
        return done.stderr

    billed.stop_the_console()
    absent, empty = tmp_path / "mistyped.sqlite", tmp_path / "empty.sqlite"
    empty.touch()
    assert "--no-database" in refusal("")
    assert "cannot be opened" in refusal(f"sqlite:///{absent}")
    assert "holds nothing of these topics" in refusal(f"sqlite:///{empty}")
    assert (absent.exists(), empty.read_bytes()) == (False, b"")

    billed.database.query("UPDATE gridsettle_schema SET version_num = '0001'")
    assert "has schema 0001" in refusal(billed.database.url)
    Path(billed.database.url.removeprefix("sqlite:///")).write_bytes(b"not a database" * 1000)
    assert "No database was checked" in billed.cli("verify", "--no-database", check=True).stdout
