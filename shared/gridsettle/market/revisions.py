"""Which version of a fact stands. The answer depends only on which versions arrived, never on their order."""

from typing import Generic, Literal, NamedTuple, TypeVar

Content = TypeVar("Content")
_Key = TypeVar("_Key")


class Held(NamedTuple, Generic[Content]):
    """The highest revision of a fact that has arrived."""

    revision: int
    content: Content | None
    """None while two versions of that revision conflict."""


class Retracted(NamedTuple):
    """The highest revision that has arrived takes the fact back, so it counts as never having arrived."""

    revision: int


class FactRefusal(NamedTuple):
    code: Literal["conflict", "outranked"]
    standing_revision: int
    stops_a_retraction: bool
    """Whether a retraction has failed to take the fact back."""


def apply_revision(
    standing: Held[Content] | Retracted | None, revision: int, content: Content | None
) -> tuple[Held[Content] | Retracted, FactRefusal | None]:
    """Gives what stands once this version has arrived, and the reason if it is refused. A retraction has no content."""
    version = Retracted(revision) if content is None else Held(revision, content)
    if standing is None or revision > standing.revision:
        return version, None
    if revision < standing.revision:
        return standing, FactRefusal("outranked", standing.revision, content is None and isinstance(standing, Held))
    if version == standing:
        return standing, None
    return Held(revision, None), FactRefusal("conflict", revision, content is None or isinstance(standing, Retracted))


def hold(facts: dict[_Key, Held[Content]], key: _Key, held: Held[Content] | None) -> None:
    """A retracted fact leaves no entry."""
    if held is None:
        facts.pop(key, None)
    else:
        facts[key] = held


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
