"""How often a consumer that reads for ever asks its broker. Asking is most of what an idle system does."""

from aiokafka import AIOKafkaConsumer

from gridsettle.live.aiokafka_repairs import set_fetch_wait, set_fetcher_timer

RESTING_MS = 5000
BUSY_MS = 100


def set_pace(consumer: AIOKafkaConsumer, *, is_busy: bool) -> None:
    """A broker answers as soon as it has a record, so a long wait delays none of the partitions that were asked for.

    But a fetch leaves out a partition that is paused or has records in hand, and the next fetch waits for its answer.
    """
    set_fetch_wait(consumer, BUSY_MS if is_busy and len(consumer.assignment()) > 1 else RESTING_MS)
    set_fetcher_timer(consumer, BUSY_MS if is_busy else RESTING_MS)
