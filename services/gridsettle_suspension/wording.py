"""Pieces of the sentences in notices and replies."""

from gridsettle.market.money import dollars
from gridsettle.messages.suspension import Authority

PARTICIPANTS = ("participants",)
AUTHORITY_NAMES: dict[Authority, str] = {"board": "the Board", "regulator": "the regulator", "government": "government"}


def labelled(label: str, text: str | None) -> str:
    """A further sentence that holds someone's own words, or nothing if there are none."""
    words = (text or "").strip()
    return f" {label}: {words}{'' if words.endswith(('.', '?', '!')) else '.'}" if words else ""


def in_dollars(cents: int) -> str:
    return f"${dollars(cents):,}"
