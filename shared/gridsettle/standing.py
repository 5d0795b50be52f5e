"""Which version of a fact stands. The answer depends only on which versions arrived, never on their order."""

from typing import Literal, TypeVar

Content = TypeVar("Content")

Held = tuple[int, Content | None]
"""The highest revision seen and its content, which is None while two versions of that revision conflict."""

Objection = Literal["conflict", "outranked"]


def weigh(held: Held[Content] | None, revision: int, content: Content) -> tuple[Held[Content], Objection | None]:
    """What stands once this version has arrived, and why the version itself does not."""
    if held is None or revision > held[0]:
        return (revision, content), None
    if revision < held[0]:
        return held, "outranked"
    if content == held[1]:
        return held, None
    return (revision, None), "conflict"


def content_of(held: Held[Content] | None) -> Content | None:
    return held[1] if held else None


def in_conflict(held: Held[Content] | None) -> bool:
    return held is not None and held[1] is None
