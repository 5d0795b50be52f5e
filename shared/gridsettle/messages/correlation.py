"""The headers with which a system marks its Kafka records, so that it can tell which of them were refused."""

CORRELATION_HEADER = "correlation_id"
SENDER_HEADER = "sender"
LONGEST_HEADER = 200
"""In characters. Our default."""
_MOST_BYTES_A_CHARACTER = 4


def header_text(value: bytes) -> str:
    """Any bytes will do, since a header must never cost a record. What is not printable text is given in hex."""
    start = value[: LONGEST_HEADER * _MOST_BYTES_A_CHARACTER]
    text = start.decode(errors="surrogateescape")[:LONGEST_HEADER]
    return text if text.isprintable() else f"hex:{start.hex()}"[:LONGEST_HEADER]


def with_headers(text: str, correlation_id: str | None, sender: str | None = None) -> str:
    """For a line that tells of a refused record."""
    given = [f"{name} {value}" for name, value in (("sender", sender), ("correlation id", correlation_id)) if value]
    return f"{text} [{', '.join(given)}]" if given else text
