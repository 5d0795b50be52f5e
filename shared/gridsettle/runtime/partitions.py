"""Which partition a message goes to."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.step import Stage
from gridsettle.topics import DEAD_LETTERS, Topic


@lru_cache(maxsize=1 << 16)
def partition_of(key: str, partitions: int) -> int:
    """As Java's client does it."""
    if partitions == 1:
        return 0
    from aiokafka.partitioner import murmur2  # Slow to import, and a replay has one partition.

    return int(murmur2(key.encode()) & 0x7FFFFFFF) % partitions


def owner_test(topic: Topic, partition: int, partitions: int) -> Callable[[str], bool]:
    return lambda key: partition_of(key, topic.partitions(partitions)) == partition


def keeps_its_partition(stage: Stage, written: Topic) -> bool:
    """Whether what a unit revises on a topic stays in the unit's own partition, where a rebuild looks for it."""
    return stage.reads.key is not None and stage.reads.key == written.key


def destinations(outgoing: Outgoing, stage: Stage, own_partition: int, partitions: int) -> Sequence[int]:
    count = outgoing.topic.partitions(partitions)
    if outgoing.key is None:
        return range(count)
    partition = partition_of(outgoing.key, count)
    if outgoing.mark and partition != own_partition and keeps_its_partition(stage, outgoing.topic):
        raise ValueError(f"partition {own_partition} of {stage.service} published for {outgoing.key}, not its own")
    return (partition,)


def require_declared(stage: Stage, batch: Sequence[Outgoing]) -> None:
    if undeclared := {outgoing.topic for outgoing in batch}.difference(stage.writes, [DEAD_LETTERS]):
        raise ValueError(f"{stage.service} wrote to {undeclared.pop().name}, which its stage does not declare")
