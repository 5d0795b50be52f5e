"""A sentence, or a piece of one, that is put together from typed parts."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import WrapValidator


class Phrase(str):
    """Text for people, such as "hour 3 (02:00) is copied back", which also has a bare form: "hour 3 is copy_back".

    A result's digest is of the bare form, so better words for a term or an hour revise no result. An f-string or
    `str.join` keeps only the text, so build a result's sentence with `phrase`, `joined` and `+`.
    """

    bare: str

    def __new__(cls, text: str, bare: str = "") -> Self:
        made = super().__new__(cls, text)
        made.bare = bare
        return made

    def __add__(self, other: str) -> str:
        return joined("", [self, other])

    def __radd__(self, other: str) -> str:
        return joined("", [other, self])


Prose = Annotated[str, WrapValidator(lambda text, validate: text if isinstance(text, Phrase) else validate(text))]
"""A field that keeps a `Phrase` whole. Pydantic would copy it into an ordinary string."""


def bare(text: object) -> str:
    return text.bare if isinstance(text, Phrase) else str(text)


def phrase(template: str, *parts: object) -> str:
    """Puts the parts in the template's braces. Whatever a user wrote must be a part, and never in the template."""
    return Phrase(template.format(*parts), template.format(*map(bare, parts)))


def joined(separator: str, parts: Iterable[str]) -> str:
    parts = list(parts)
    return Phrase(separator.join(parts), separator.join(map(bare, parts)))
