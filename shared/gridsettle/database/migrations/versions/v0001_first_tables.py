"""The state's copies, the read model, and the views for billing and reporting tools."""

from alembic import op

revision = "0001"
down_revision = None

_REVISION = """type {text} NOT NULL, name {text} NOT NULL, participant {text} NOT NULL, facility {text} NOT NULL,
    date {text} NOT NULL, tag {text} NOT NULL, name_hash BIGINT NOT NULL, hour INTEGER NOT NULL,
    cents BIGINT NOT NULL, partition INTEGER NOT NULL, position BIGINT NOT NULL, body {text} NOT NULL"""
_OWNER = "deployment BIGINT NOT NULL"
_TABLES = {
    "deployments": f"{_OWNER} PRIMARY KEY, prefix {{text}} NOT NULL UNIQUE",
    "state_copies": f"""unit BIGINT NOT NULL PRIMARY KEY, {_OWNER}, name {{text}} NOT NULL, copy_id {{text}} NOT NULL,
        description {{bytes}} NOT NULL""",
    "state_entries": "unit BIGINT NOT NULL, field {bytes} NOT NULL, value {bytes} NOT NULL, PRIMARY KEY (unit, field)",
    "positions": f"""{_OWNER}, topic {{text}} NOT NULL, partition INTEGER NOT NULL, next_offset BIGINT NOT NULL,
        last_digest {{text}} NOT NULL, last_timestamp_ms BIGINT NOT NULL, PRIMARY KEY (deployment, topic, partition)""",
    "standing": f"{_OWNER}, identity {{text}} NOT NULL, {_REVISION}, PRIMARY KEY (deployment, identity)",
    "superseded": f"{_OWNER}, identity {{text}} NOT NULL, {_REVISION}",
    "ledger_days": f"""{_OWNER}, date {{text}} NOT NULL, charge {{text}} NOT NULL, lines BIGINT NOT NULL,
        not_zero BIGINT NOT NULL, cents BIGINT NOT NULL, PRIMARY KEY (deployment, date, charge)""",
    "participants": f"{_OWNER}, participant {{text}} NOT NULL, PRIMARY KEY (deployment, participant)",
    "locations": f"""{_OWNER}, topic {{text}} NOT NULL, participant {{text}} NOT NULL, hour INTEGER NOT NULL,
        partition INTEGER NOT NULL, start BIGINT NOT NULL, stop BIGINT NOT NULL""",
    "commands": f"""{_OWNER}, position BIGINT NOT NULL, id {{text}} NOT NULL, type {{text}}, sender {{text}},
        at {{text}}, origin {{text}}, received_ms BIGINT NOT NULL, content {{text}} NOT NULL,
        PRIMARY KEY (deployment, position)""",
    "replies": f"""{_OWNER}, position BIGINT NOT NULL, id {{text}} NOT NULL, body {{text}} NOT NULL,
        PRIMARY KEY (deployment, position)""",
    "dead_letters": f"{_OWNER}, position BIGINT NOT NULL, body {{text}} NOT NULL, PRIMARY KEY (deployment, position)",
}
_INDEXES = {
    ("standing", "name"): "type, name_hash",
    ("standing", "time"): "type, date DESC, hour DESC, participant, facility, tag",
    ("standing", "participant"): "type, participant, date DESC, hour DESC, facility, tag",
    ("standing", "tag"): "participant, tag",
    ("superseded", "name"): "type, name_hash",
    ("superseded", "time"): "type, date",
    ("superseded", "participant"): "type, participant, date",
    ("superseded", "tag"): "participant, tag",
    ("locations", "participant"): "topic, participant, hour",
    ("locations", "hour"): "topic, hour",
    ("commands", "id"): "id",
    ("replies", "id"): "id",
}


def upgrade() -> None:
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    # Text is sorted by code point in both.
    kinds = {"text": "TEXT", "bytes": "BLOB"} if is_sqlite else {"text": 'TEXT COLLATE "C"', "bytes": "BYTEA"}
    for name, columns in _TABLES.items():
        op.execute(f"CREATE TABLE gridsettle_{name} ({columns.format(**kinds)})")
    for (table, by), columns in _INDEXES.items():
        op.execute(f"CREATE INDEX gridsettle_{table}_by_{by} ON gridsettle_{table} (deployment, {columns})")
    for name, query in _views(is_sqlite).items():
        op.execute(f"CREATE VIEW gridsettle_{name} AS {query}")


def _views(is_sqlite: bool) -> dict[str, str]:
    def field(name: str) -> str:
        return f"json_extract(r.body, '$.{name}')" if is_sqlite else f"(CAST(r.body AS json) ->> '{name}')"

    def cents(dollars: str) -> str:
        """Published amounts and prices always have two decimals."""
        return f"CAST(replace({dollars}, '.', '') AS BIGINT)"

    def of(table: str, kind: str, joined: str = "") -> str:
        owner = "JOIN gridsettle_deployments d ON d.deployment = r.deployment"
        return f"FROM gridsettle_{table} r {owner} {joined} WHERE r.type = '{kind}'"

    date = "r.date" if is_sqlite else "CAST(r.date AS DATE)"
    revision = f"CAST({field('revision')} AS INTEGER) AS revision"
    line = f"""d.prefix, r.name AS line, {revision}, r.participant, NULLIF(r.facility, '') AS facility,
        {date} AS date, NULLIF(r.hour, 0) AS hour, r.tag AS charge, {field("reference")} AS reference,
        {field("rule")} AS rule, {field("status")} AS status, r.cents AS amount_cents"""
    change = f'{line}, {cents(field("delta"))} AS delta_cents, r.partition, r.position AS "offset"'
    each_price = (
        "JOIN json_each(r.body, '$.prices') z JOIN json_each(z.value) p"
        if is_sqlite
        else "CROSS JOIN json_each(CAST(r.body AS json) -> 'prices') z CROSS JOIN json_each_text(z.value) p"
    )
    administered = field("administered") if is_sqlite else f"CAST({field('administered')} AS BOOLEAN)"
    return {
        "ledger": f"SELECT {line} {of('standing', 'ledger.line')}",
        "ledger_revisions": " UNION ALL ".join(
            f"SELECT {change} {of(table, 'ledger.line')}" for table in ("superseded", "standing")
        ),
        "prices": f"""SELECT d.prefix, {date} AS date, r.hour, CAST({field("interval")} AS INTEGER) AS "interval",
            z.key AS zone, p.key AS product, {cents("p.value")} AS price_cents, {field("method")} AS method, {revision}
            {of("standing", "price.interval", each_price)}""",
        "hourly_prices": f"""SELECT d.prefix, {date} AS date, r.hour, r.tag AS product,
            {cents(field("price"))} AS price_cents, {administered} AS administered, {revision}
            {of("standing", "price.hourly")}""",
    }
