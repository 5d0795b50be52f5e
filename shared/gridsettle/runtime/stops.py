"""What a unit says when it stops, goes on, or leaves a record out.

Each is published with the checkpoint that first shows it, so it is said exactly once, and a rebuild has no part in it.
"""

from collections.abc import Iterator

from gridsettle import topics
from gridsettle.messages.deliveries import OPERATOR
from gridsettle.messages.deployment import Checkpoint, Stop
from gridsettle.messages.internal.billing import RecordPending
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import Notice, Pending
from gridsettle.runtime.outbox import Outgoing


def record_name(unit: str, offset: int) -> str:
    return f"{unit}@{offset}"


def describe_stop(unit: str, stop: Stop) -> str:
    if stop.offset is None:
        where, remedy = "", f"Run `gridsettle rebuild {stop.service}`, which looks for the record behind it"
    else:
        record = record_name(unit, stop.offset)
        where, remedy = f" at the record {record}", f"To go on without it, run `gridsettle record set-aside {record}`"
    return (
        f"The unit {unit} of the {stop.service} service has stopped{where}. Its input waits, and all other units go "
        f"on. {remedy}. Report the fault with the service's log. Reason: {stop.cause}"
    )


def announcements(before: Checkpoint, after: Checkpoint) -> Iterator[Outgoing]:
    unit = after.unit
    if before.stop != after.stop:
        if before.stop:
            ended = _alarm(unit, before.stop).model_copy(update={"revision": 2, "status": "withdrawn", "message": ""})
            yield Outgoing(topics.NOTICES, None, ended)
        if after.stop:
            yield Outgoing(topics.NOTICES, None, _alarm(unit, after.stop))
    was, now = _pending_items(before), _pending_items(after)
    for record in sorted(was.keys() ^ now.keys()):
        item = (was | now)[record]
        yield Outgoing(topics.PENDING, item.item, now.get(record))
        if item.date:
            yield Outgoing(topics.TO_BILLING, None, RecordPending(record, item.date, pending=record in now))


def _alarm(unit: str, stop: Stop) -> Notice:
    message = describe_stop(unit, stop)
    return Notice(kind="unit_stopped", subject=unit, reference=stop.id, audience=OPERATOR, message=message, revision=1)


def _pending_items(checkpoint: Checkpoint) -> dict[str, Pending]:
    """By the record's name."""
    items = {}
    for offset, left_out in checkpoint.left_out.items():
        if left_out.pending:
            record = record_name(checkpoint.unit, offset)
            item = joined_id("set_aside", record)
            lacks = f"the record {record}, which is set aside: `gridsettle record take-back {record}` reads it again"
            items[record] = Pending(item=item, kind="set_aside", date=left_out.date, lacks=lacks, revision=1)
    return items
