"""The database's tables as they now are. A change here needs a migration in `migrations/versions`."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Dialect,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

SCHEMA_VERSION = "0003"
VERSION_TABLE = "gridsettle_schema"


class AnyText(TypeDecorator[str]):
    """PostgreSQL refuses a NUL, which a query or a junk record may hold."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\N{REPLACEMENT CHARACTER}")


def _key(name: str, kind: Any = BigInteger) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _needed(name: str, kind: Any = AnyText) -> Column[Any]:
    return Column(name, kind, nullable=False)


metadata = MetaData()

deployments = Table(
    "gridsettle_deployments", metadata, _key("deployment"), Column("prefix", AnyText, nullable=False, unique=True)
)
"""One row for each set of topics. `deployment` is a hash of its id, and every other table's rows are under it."""

state_copies = Table(
    "gridsettle_state_copies",
    metadata,
    _key("unit"),
    _needed("deployment", BigInteger),
    _needed("name"),
    _needed("copy_id"),
    _needed("description", LargeBinary),
)
state_entries = Table(
    "gridsettle_state_entries", metadata, _key("unit"), _key("field", LargeBinary), _needed("value", LargeBinary)
)

positions = Table(
    "gridsettle_positions",
    metadata,
    _key("deployment"),
    _key("topic", AnyText),
    _key("partition", Integer),
    _needed("next_offset", BigInteger),
    _needed("last_digest"),
    _needed("last_timestamp_ms", BigInteger),
)
"""How far the read model has read each partition."""


def _revision_columns() -> list[Column[Any]]:
    """What a message does not have is empty or 0, since the two databases sort a null differently."""
    return [
        *(_needed(name) for name in ("type", "name", "participant", "facility", "date", "tag")),
        _needed("name_hash", BigInteger),
        _needed("hour", Integer),
        _needed("cents", BigInteger),
        _needed("partition", Integer),
        _needed("position", BigInteger),
        _needed("body"),
    ]


standing = Table("gridsettle_standing", metadata, _key("deployment"), _key("identity", AnyText), *_revision_columns())
"""The latest revision of each published message. Identities and names are indexed by hash, since they can be long."""
superseded = Table(
    "gridsettle_superseded", metadata, _needed("deployment", BigInteger), _needed("identity"), *_revision_columns()
)
_s = standing.c
_LATEST_FIRST = (_s.date.desc(), _s.hour.desc())
Index("gridsettle_standing_by_name", _s.deployment, _s.type, _s.name_hash)
Index("gridsettle_standing_by_time", _s.deployment, _s.type, *_LATEST_FIRST, _s.participant, _s.facility, _s.tag)
Index("gridsettle_standing_by_participant", _s.deployment, _s.type, _s.participant, *_LATEST_FIRST, _s.facility, _s.tag)
Index("gridsettle_standing_by_tag", _s.deployment, _s.participant, _s.tag)
_o = superseded.c
Index("gridsettle_superseded_by_name", _o.deployment, _o.type, _o.name_hash)
Index("gridsettle_superseded_by_time", _o.deployment, _o.type, _o.date)
Index("gridsettle_superseded_by_participant", _o.deployment, _o.type, _o.participant, _o.date)
Index("gridsettle_superseded_by_tag", _o.deployment, _o.participant, _o.tag)

ledger_days = Table(
    "gridsettle_ledger_days",
    metadata,
    _key("deployment"),
    _key("date", AnyText),
    _key("charge", AnyText),
    *(_needed(name, BigInteger) for name in ("lines", "not_zero", "cents")),
)
participants = Table("gridsettle_participants", metadata, _key("deployment"), _key("participant", AnyText))

locations = Table(
    "gridsettle_locations",
    metadata,
    _needed("deployment", BigInteger),
    _needed("topic"),
    _needed("participant"),
    *(_needed(name, Integer) for name in ("hour", "partition")),
    *(_needed(name, BigInteger) for name in ("start", "stop")),
    Index("gridsettle_locations_by_participant", "deployment", "topic", "participant", "hour"),
    Index("gridsettle_locations_by_hour", "deployment", "topic", "hour"),
)

commands = Table(
    "gridsettle_commands",
    metadata,
    _key("deployment"),
    _key("position"),
    _needed("id"),
    *(Column(name, AnyText) for name in ("type", "sender", "at", "origin")),
    _needed("received_ms", BigInteger),
    _needed("content"),
    Index("gridsettle_commands_by_id", "deployment", "id"),
)
replies = Table(
    "gridsettle_replies",
    metadata,
    _key("deployment"),
    _key("position"),
    _needed("id"),
    _needed("body"),
    Index("gridsettle_replies_by_id", "deployment", "id"),
)


def _of_refused_records(name: str) -> Table:
    headers = ("sender", "correlation_id")
    return Table(
        name,
        metadata,
        _key("deployment"),
        _key("position"),
        _needed("body"),
        *(Column(header, AnyText) for header in headers),
        *(Index(f"{name}_by_{header}", "deployment", header, "position") for header in headers),
    )


dead_letters = _of_refused_records("gridsettle_dead_letters")
refused_facts = _of_refused_records("gridsettle_refused_facts")

READ_MODEL = (
    *(positions, standing, superseded, ledger_days, participants, locations),
    *(commands, replies, dead_letters, refused_facts),
)
STATE = (state_copies, state_entries)
ALL = (*STATE, *READ_MODEL)
