"""Pieces of the sentences in notices and replies."""

from collections.abc import Sequence

from gridsettle.market.money import dollars
from gridsettle.messages.suspension import Authority

PARTICIPANTS = ("participants",)
AUTHORITY_NAMES: dict[Authority, str] = {"board": "the Board", "regulator": "the regulator", "government": "government"}


def labelled(label: str, text: str | None) -> str:
    """A further sentence that holds someone's own words, or nothing if there are none."""
    words = (text or "").strip()
    return f" {label}: {words}{'' if words.endswith(('.', '?', '!')) else '.'}" if words else ""


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def in_dollars(cents: int) -> str:
    return f"${dollars(cents):,}"
