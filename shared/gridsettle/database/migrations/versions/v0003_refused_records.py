"""Refused facts, and the headers by which a sender finds its own. The console reads earlier refusals from Kafka."""

from alembic import op

revision = "0003"
down_revision = "0002"

_HEADERS = ("sender", "correlation_id")


def upgrade() -> None:
    text = "TEXT" if op.get_bind().dialect.name == "sqlite" else 'TEXT COLLATE "C"'
    op.execute(
        f"""CREATE TABLE gridsettle_refused_facts (deployment BIGINT NOT NULL, position BIGINT NOT NULL,
        body {text} NOT NULL, PRIMARY KEY (deployment, position))"""
    )
    for table in ("gridsettle_dead_letters", "gridsettle_refused_facts"):
        for header in _HEADERS:
            op.execute(f"ALTER TABLE {table} ADD COLUMN {header} {text}")
            op.execute(f"CREATE INDEX {table}_by_{header} ON {table} (deployment, {header}, position)")
