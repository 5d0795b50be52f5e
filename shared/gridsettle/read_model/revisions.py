"""Takes new revisions of the small messages into the read model."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import msgspec
from sqlalchemy import Connection, delete, insert, select

from gridsettle.database.connection import Database, number_for
from gridsettle.database.tables import participants, standing, superseded
from gridsettle.queries.matching import NAME_AND_TAG, indexed
from gridsettle.queries.results import WITH_HISTORY
from gridsettle.read_model.cents import stored
from gridsettle.read_model.ledger_days import LedgerDayChanges
from gridsettle.runtime.outbox import WITHDRAWN, RevisionMark
from gridsettle.runtime.serialization import Received

_INDEXED = {"type", "participant", "facility", "date", "hour"}.union(*(each.values() for each in NAME_AND_TAG.values()))
_read_head = msgspec.json.Decoder(msgspec.defstruct("Head", [(name, Any, None) for name in _INDEXED])).decode

_Row = dict[str, Any]


def add(database: Database, connection: Connection, revisions: Sequence[tuple[Received, RevisionMark]]) -> None:
    identities = [blake2b(mark.identity.encode(), digest_size=16).hexdigest() for _, mark in revisions]
    ours = standing.c.deployment == database.deployment
    revised = standing.c.identity.in_(set(identities))
    latest: dict[str, _Row] = {
        row.identity: row._asdict() for row in connection.execute(select(standing).where(ours, revised))
    }
    if latest:
        connection.execute(delete(standing).where(ours, standing.c.identity.in_(latest)))
    earlier, days = [], LedgerDayChanges()
    for identity, (record, mark) in zip(identities, revisions, strict=True):
        before = latest.pop(identity, None)
        if record.value is None:
            continue
        row = _row_of(database, record, mark) | {"identity": identity}
        is_line, has_history = row["type"] == "ledger.line", row["type"].startswith(WITH_HISTORY)
        if before and has_history:
            earlier.append(before)
        if is_line:
            days.revise(row["date"], row["tag"], before["cents"] if before else None, mark.amount_cents)
        if mark.digest != WITHDRAWN or is_line:  # A withdrawn line stays, at zero.
            latest[identity] = row
        elif has_history:
            earlier.append(row)
    for table, rows in ((standing, list(latest.values())), (superseded, earlier)):
        if rows:
            connection.execute(insert(table), rows)
    days.store(database, connection)
    if names := {row["participant"] for row in latest.values() if row["type"] == "ledger.line"}:
        rows = [{"deployment": database.deployment, "participant": name} for name in names]
        connection.execute(database.insert(participants).on_conflict_do_nothing(), rows)


def _row_of(database: Database, record: Received, mark: RevisionMark) -> _Row:
    body = record.value or b""
    head: Any = _read_head(body)
    name, tag = indexed(head, "name"), indexed(head, "tag")
    return {
        "deployment": database.deployment,
        "type": head.type,
        "name": name or "",
        "name_hash": number_for(name or ""),
        "participant": head.participant or "",
        "facility": head.facility or "",
        "date": head.date or "",
        "tag": tag or "",
        "hour": head.hour or 0,
        "cents": stored(mark.amount_cents),
        "partition": record.partition,
        "position": record.offset,
        "body": body.decode(),
    }
