"""What `verify` finds wrong, and what is to be done about it."""

from gridsettle.market.money import dollars
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Received
from gridsettle.topics import Topic
from gridsettle.wording import money

RESTORE_THE_TOPIC = (
    "Send out no invoice, and keep Kafka's data as it is. If a record was lost or altered, restore the topic with its "
    "offsets unchanged: see 'Records have been lost' in docs/troubleshooting.md. If none was, report this as a bug."
)


class Fault(Exception):
    """The text names the place, and what is wrong there."""

    def __init__(self, text: str, remedy: str = RESTORE_THE_TOPIC) -> None:
        super().__init__(text)
        self.remedy = remedy


def in_dollars(cents: int) -> str:
    return money(dollars(cents))


def is_from_a_service(topic: Topic, record: Received) -> bool:
    """Junk is passed over. But a billing system would book a stray record that looks like one of ours."""
    if serialization.is_ours(topic, record):
        return True
    if any(f'"{field}"'.encode() in (record.value or b"") for field in ("amount", "delta", "total")):
        raise Fault(
            f"The record at {serialization.place_of(topic, record)} holds an amount, and no service wrote it.",
            "Gridsettle passes over it, but a billing system may have booked it. Take the right to write to this topic "
            "from all but the services, and see 'Records have been lost' in docs/troubleshooting.md for a clean one.",
        )
    return False
