"""Proves how a hanging transaction ended.

The coordinator's log speaks for any producer. The other proofs rest on three facts about a unit's producer.

1. Each transaction holds one checkpoint. No earlier transaction's records are dated after its first ones, and those
   are not dated after its checkpoint.
2. After any failure the producer is replaced, which raises the epoch. So of one epoch's transactions, only the last
   can have been aborted.
3. A producer whose checkpoints are `guarded` begins no transaction while one of them is still open.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aiokafka import TopicPartition

from gridsettle.live.brokers import Coordinated


class Finding(NamedTuple):
    committed: bool | None
    """None where the outcome cannot be proved."""
    reason: str


class Written(NamedTuple):
    """A producer's records on one partition, from one transaction."""

    partition: str
    offset: int
    epoch: int
    first_ms: int
    committed: bool | None = None
    """What the marker after them says, if there is one."""
    guarded: bool = False
    sequence: int = 0
    """How many records the producer had sent to that partition in that epoch."""


class Checkpoints(NamedTuple):
    """All of one producer's that compaction has left, in order."""

    written: Sequence[Written]
    whole_from: int
    """Compaction has taken nothing from this offset on."""

    def around(self, records: Written) -> tuple[Written | None, list[Written]]:
        """The last one from before these records, and those of their epoch that follow. The first is their own."""
        before = [each for each in self.written if (each.epoch, each.first_ms) < (records.epoch, records.first_ms)]
        return before[-1] if before else None, [c for c in self.written[len(before) :] if c.epoch == records.epoch]


class Ended(NamedTuple):
    epoch: int
    places: frozenset[TopicPartition]
    committed: bool


class History(NamedTuple):
    """A producer's transactions, as the coordinator's log has them."""

    ended: Sequence[Ended]
    whole_from_epoch: int | None
    """Compaction has taken none of this epoch's or a later one's."""

    def is_whole_for(self, epoch: int) -> bool:
        return self.whole_from_epoch is not None and self.whole_from_epoch <= epoch


UNREAD = History((), None)


def by_the_history(hanging: Sequence[Written], place: TopicPartition, history: History) -> Finding:
    """The log does not say which records were whose, so all the transactions that they may be from must agree."""
    epochs = {records.epoch for records in hanging}
    if not history.is_whole_for(min(epochs)):
        return Finding(None, "The coordinator's log no longer has all the transactions that it may be.")
    possible = [each for each in history.ended if each.epoch in epochs and place in each.places]
    if len({each.committed for each in possible}) != 1 or {each.epoch for each in possible} != epochs:
        return Finding(None, "The coordinator's log does not tell it from transactions that ended otherwise.")
    return _logged(possible[0])


def _logged(ended: Ended) -> Finding:
    return Finding(ended.committed, f"The coordinator's log shows that it was {_word(ended.committed)}.")


def by_the_coordinator(hanging: Sequence[Written], last: Coordinated) -> Finding | None:
    if last.state == "CompleteCommit" and all(records.epoch == last.epoch for records in hanging):
        return Finding(True, "Kafka's coordinator says that it was committed.")
    return None


def by_its_checkpoint(
    records: Written,
    checkpoints: Checkpoints,
    elsewhere: Iterable[Written],
    last: Coordinated,
    history: History = UNREAD,
) -> Finding:
    """`elsewhere` is what the producer wrote to other partitions at about that time."""
    before, following = checkpoints.around(records)
    own = following[0] if following else None
    if own and (own.committed or following[1:]):
        return Finding(True, f"The unit's checkpoint at {own.partition}@{own.offset} shows that it was committed.")
    is_superseded = any(each.epoch > records.epoch and each.committed for each in checkpoints.written)
    if is_superseded and checkpoints.whole_from > (before.offset if before else 0):
        return Finding(None, "Kafka may have compacted its checkpoint away.")
    if own is None:
        return Finding(False, "Its checkpoint never reached Kafka, and a unit commits nothing without one.")
    # With one checkpoint in each, a checkpoint's sequence number says which of its epoch's transactions it was in.
    of_its_epoch = [each for each in history.ended if each.epoch == own.epoch]
    if history.is_whole_for(own.epoch) and own.sequence < len(of_its_epoch):
        return _logged(of_its_epoch[own.sequence])
    since = before.first_ms if before else -1
    same = [each for each in elsewhere if each.epoch == own.epoch and since < each.first_ms <= own.first_ms]
    findings = [
        Finding(each.committed, f"Its records at {each.partition}@{each.offset} are marked as {_word(each.committed)}.")
        for each in (own, *same)
        if each.committed is not None
    ]
    # An abort by a timeout raises the epoch by one.
    if own.guarded and own.committed is None and last.state == "CompleteAbort" and last.epoch - own.epoch in (0, 1):
        findings.append(Finding(False, "Kafka's coordinator says that it was aborted."))
    return agreed(findings)


def agreed(findings: Sequence[Finding]) -> Finding:
    """One marker closes all of a producer's open records, so they must all have had the same outcome."""
    first_of_each = {finding.committed: finding for finding in reversed(findings)}
    if not findings:
        return Finding(None, "No partition has its marker.")
    if None in first_of_each or len(first_of_each) == 1:
        return first_of_each.get(None, findings[0])
    return Finding(None, f"The evidence disagrees. {first_of_each[True].reason} {first_of_each[False].reason}")


def _word(committed: bool) -> str:
    return "committed" if committed else "aborted"
