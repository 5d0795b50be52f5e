"""Which version of a fact stands. The answer depends only on which versions arrived, never on their order."""

from typing import Generic, Literal, NamedTuple, TypeVar

Content = TypeVar("Content")


class Held(NamedTuple, Generic[Content]):
    """The highest revision of a fact that has arrived."""

    revision: int
    content: Content | None
    """None while two versions of that revision conflict."""


FactRefusal = Literal["conflict", "outranked"]


def apply_revision(
    held: Held[Content] | None, revision: int, content: Content
) -> tuple[Held[Content], FactRefusal | None]:
    """Gives what is held once this version has arrived, and the reason if this version is refused."""
    if held is None or revision > held.revision:
        return Held(revision, content), None
    if revision < held.revision:
        return held, "outranked"
    if content == held.content:
        return held, None
    return Held(revision, None), "conflict"


def content_of(held: Held[Content] | None) -> Content | None:
    return held.content if held else None


def in_conflict(held: Held[Content] | None) -> bool:
    return held is not None and held.content is None


def conflict_aside(held: Held[Content] | None) -> str:
    """Says when two versions of a fact are the reason that it is missing."""
    return "in conflict" if in_conflict(held) else ""


def conflict_note(held: Held[Content] | None) -> str:
    """Follows the name of a fact that is missing."""
    return f" ({conflict_aside(held)})" if in_conflict(held) else ""
