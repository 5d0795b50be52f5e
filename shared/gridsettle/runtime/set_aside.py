"""Which of its records a unit leaves out, given the operator's decisions.

A step that revises its results can be rebuilt with or without any record, so a decision always takes effect in the
record's own place. Intake and the ledger's tally send messages that they cannot take back. So each of them
leaves out only a record that it has not read, and one that is taken back is read late, as if it had just arrived.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gridsettle import topics
from gridsettle.messages.deployment import Checkpoint, LeftOut
from gridsettle.messages.internal.set_aside import RecordDecision
from gridsettle.runtime import serialization
from gridsettle.runtime.ports import Log
from gridsettle.runtime.step import Stage


@dataclass
class SetAside:
    left_out: dict[int, LeftOut] = field(default_factory=dict)
    """By offset: the records that are not read in their own place."""
    to_read_late: list[int] = field(default_factory=list)
    was_ever_used: bool = False
    """Whether the operator has made any decision about this unit's records."""

    @property
    def pending_count(self) -> int:
        return sum(each.pending for each in self.left_out.values())

    def agrees_with(self, checkpoint: Checkpoint) -> bool:
        """Whether state that is as of the checkpoint was built without just these records."""
        return all(offset >= checkpoint.offset for offset in self.left_out.keys() ^ checkpoint.left_out.keys())

    def is_carried_out_by(self, checkpoint: Checkpoint) -> bool:
        return self.left_out == checkpoint.left_out and not self.to_read_late

    def holds(self, record: serialization.Received) -> bool:
        left_out = self.left_out.get(record.offset)
        return left_out is not None and left_out.digest == serialization.digest_of_record(record)

    def take_next_late(self, before: int) -> int:
        offset = self.to_read_late.pop(0)
        read = self.left_out[offset].model_copy(update={"pending": False, "read_before": before})
        self.left_out = self.left_out | {offset: read}
        return offset


async def read_decisions(log: Log) -> list[RecordDecision]:
    return [
        serialization.decode(topics.SET_ASIDE, record)
        async for records in log.read(topics.SET_ASIDE, 0)
        for record in records
        if serialization.is_ours(topics.SET_ASIDE, record)
    ]


def set_aside_by(decisions: Iterable[RecordDecision], stage: Stage, checkpoint: Checkpoint) -> SetAside:
    latest = {decision.offset: decision for decision in decisions if decision.unit == checkpoint.unit}
    found = SetAside(dict(checkpoint.left_out), was_ever_used=bool(latest))
    for offset, decision in latest.items():
        if not stage.can_take_back and has_read(checkpoint, offset):
            continue
        if decision.handling != "taken_back":
            is_pending = decision.handling == "set_aside"
            found.left_out[offset] = LeftOut(digest=decision.digest, pending=is_pending, date=decision.date)
        elif stage.can_take_back or offset >= checkpoint.offset:
            found.left_out.pop(offset, None)
        else:
            found.to_read_late.append(offset)
    return found


def has_read(checkpoint: Checkpoint, offset: int) -> bool:
    if left_out := checkpoint.left_out.get(offset):
        return left_out.read_before is not None
    return offset < checkpoint.offset


def late_readings(left_out: Mapping[int, LeftOut], since: Checkpoint | None) -> Iterable[tuple[int, int]]:
    """The records read late since that checkpoint, in order: the offset that each was read before, and its own."""
    return sorted(
        (each.read_before, offset)
        for offset, each in left_out.items()
        if each.read_before is not None and not (since and has_read(since, offset))
    )
