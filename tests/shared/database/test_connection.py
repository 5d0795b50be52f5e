"""The schema, and what a service says when it cannot use the database."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from gridsettle.database import schema, tables
from gridsettle.database.connection import Database
from gridsettle.errors import CannotRun, DatabaseDown
from gridsettle_local.processes import free_port


def checked(url, prefix="", deployment="first"):
    with closing(Database(url, prefix, deployment)) as database:
        database.check()


@pytest.mark.filterwarnings("ignore:.*expression-based index")
def test_the_migrations_make_the_tables_that_the_code_uses(database):
    assert ScriptDirectory(str(schema.MIGRATIONS)).get_current_head() == tables.SCHEMA_VERSION
    with closing(Database(database.url, "", "first")) as ours, ours.reading() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": tables.VERSION_TABLE, "compare_type": False}
        )
        differences = compare_metadata(context, tables.metadata)
    # SQLite does not say in which direction an index is sorted.
    assert [each for each in differences if not (ours.is_sqlite and each[0] in ("add_index", "remove_index"))] == []


def test_deployments_with_other_prefixes_share_a_database_from_their_first_moment(database):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: checked(database.url, f"p{n % 3}.", f"id{n % 3}"), range(6)))
    assert sorted(database.query("SELECT prefix FROM gridsettle_deployments")) == [("p0.",), ("p1.",), ("p2.",)]


def test_the_history_of_other_topics_is_refused_and_kept(database):
    checked(database.url)
    with pytest.raises(CannotRun, match="holds the history of other topics") as refused:
        checked(database.url, deployment="second")
    assert not isinstance(refused.value, DatabaseDown)
    checked(database.url)


def test_a_later_schema_is_refused(database):
    checked(database.url)
    database.query("UPDATE gridsettle_schema SET version_num = '9999'")
    with pytest.raises(CannotRun, match="has schema 9999"):
        checked(database.url)


@pytest.mark.parametrize(
    "url",
    [
        "history.sqlite",
        "sqlite://",
        "mysql://u:s3cr3t@h/d",
        "postgresql://u:s3cr3t@s3cr3t@h/d",
        "postgresql://h:s3cr3t/d",
    ],
)
def test_a_url_that_cannot_be_used_is_not_shown(url):
    with pytest.raises(CannotRun, match="GRIDSETTLE_DATABASE should be") as refused:
        Database(url, "", "first")
    assert "s3cr3t" not in str(refused.value)


def test_each_fault_of_postgresql_is_named_without_the_password(postgresql):
    good = postgresql.url("postgres")
    for url, cause in [
        (good.replace("s3cr3t", "s3cr3t-but-wrong"), "refuses this user name or password"),
        (postgresql.url("absent"), "does not exist"),
        (good.replace(f":{postgresql.port}/", f":{free_port()}/"), "does not answer"),
    ]:
        with pytest.raises(DatabaseDown, match=cause) as refused:
            checked(url)
        assert "s3cr3t" not in str(refused.value)
