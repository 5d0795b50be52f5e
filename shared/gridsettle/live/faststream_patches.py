"""Where we bypass FastStream's own ways. `test_library_patches.py` fails when one of them changes."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord
from faststream import AckPolicy
from faststream.message import StreamMessage

from gridsettle.live.kafka import Fetched


async def _unparsed(records: tuple[ConsumerRecord, ...]) -> StreamMessage[Any]:
    return StreamMessage(records, b"")


async def _records_of(message: StreamMessage[Any]) -> Any:
    return message.raw_message


RAW_BATCHES: dict[str, Any] = {
    "batch": True,
    "parser": _unparsed,  # Its own parser would lose a whole batch to one odd header or body.
    "decoder": _records_of,
    "ack_policy": AckPolicy.MANUAL,  # Its other policies commit past a record that failed, or retry it without end.
    "no_reply": True,  # A `reply_to` header would make the service publish there.
}
"""A subscriber with these options hands its handler the records as they came."""


def fetch_through(subscriber: Any, fetch: Callable[..., Awaitable[Fetched]]) -> AIOKafkaConsumer:
    """With its consumer's own `getmany`, FastStream would sleep after an empty answer, and read on after an error."""
    consumer = subscriber.consumer
    consumer.getmany = partial(fetch, consumer)
    return consumer
