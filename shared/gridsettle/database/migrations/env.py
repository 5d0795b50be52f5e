"""Run by Alembic, on the connection and in the transaction that `schema.bring_up_to_date` holds."""

from alembic import context

from gridsettle.database.tables import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
