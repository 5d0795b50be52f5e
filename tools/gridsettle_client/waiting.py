"""Waiting for the services."""

from collections.abc import Sequence

from gridsettle.live.connecting import recorded_for
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import open_reader
from gridsettle.live.settings import Settings
from gridsettle.runtime.step import Stage

PATIENCE_SECONDS = 120


async def wait_for(settings: Settings, stages: Sequence[Stage]) -> None:
    """Until they have worked through all that was sent so far, and cut the invoices that it ordered."""
    partitions = (await recorded_for(settings)).deployment.partitions
    async with open_reader(settings) as reader:
        await ConsumerLag(reader, partitions).catch_up_and_cut(stages, PATIENCE_SECONDS)
