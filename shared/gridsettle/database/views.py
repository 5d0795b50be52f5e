"""Finds the views that are no longer as the migrations made them, and makes them again."""

from collections.abc import Iterator

from sqlalchemy import Connection, exc, inspect

from gridsettle.database.connection import Database
from gridsettle.database.migrations.versions import v0001_first_tables, v0002_settlement_cycle_views
from gridsettle.errors import CannotRun


def queries(connection: Connection) -> dict[str, str]:
    is_sqlite = connection.dialect.name == "sqlite"
    made = v0001_first_tables._views(is_sqlite) | v0002_settlement_cycle_views.views(is_sqlite)
    return {f"gridsettle_{name}": query for name, query in made.items()}


def altered(connection: Connection) -> Iterator[str]:
    """Their rows are compared, since PostgreSQL does not keep a view's text. The connection must be a snapshot."""
    present = inspect(connection).get_view_names()
    for name, query in queries(connection).items():
        if name not in present or not _gives_the_same(connection, name, f"({query}) AS made"):
            yield name


def _gives_the_same(connection: Connection, name: str, made: str) -> bool:
    """No view has two equal rows. So it is enough to find each of its rows, and as many in all."""
    run = connection.exec_driver_sql
    try:
        with connection.begin_nested():
            shapes = [
                (list(run(f"SELECT * FROM {each} LIMIT 0").keys()), run(f"SELECT count(*) FROM {each}").scalar())
                for each in (name, made)
            ]
            lacking = f"SELECT * FROM {made} EXCEPT SELECT * FROM {name} LIMIT 1"
            return shapes[0] == shapes[1] and not run(lacking).first()
    except exc.DBAPIError as error:
        if not _lies_in_the_query(error):
            raise
        return False


def _lies_in_the_query(error: exc.DBAPIError) -> bool:
    """As against a fault of the database, which says nothing about a view."""
    if getattr(error.orig, "sqlite_errorname", None) == "SQLITE_ERROR":
        return True
    return isinstance(error, exc.ProgrammingError | exc.DataError) and "permission denied" not in str(error.orig)


def restore(database: Database) -> list[str]:
    """Gives the names of those that it made again. The others keep the rights that were granted on them."""
    with database.snapshot() as connection:
        names = list(altered(connection))
    with database.writing() as connection:
        for name in names:
            if name in inspect(connection).get_table_names():
                raise CannotRun(f"A table has taken the name of the view {name}: rename it or drop it, and try again.")
            connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
            connection.exec_driver_sql(f"CREATE VIEW {name} AS {queries(connection)[name]}")
    return names
