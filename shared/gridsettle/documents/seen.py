"""What somebody was shown before they confirmed a command, and how that differs from what holds now."""

import base64
import json
import zlib
from collections.abc import Mapping
from hashlib import blake2b
from itertools import accumulate
from typing import Self

from pydantic import BaseModel, Field

_MOST_LINES, _LONGEST_LABEL, _LONGEST_TEXT = 60, 240, 160
_ROOM_FOR_LINES = 12_000
"""In characters. Short lines are kept beyond `_MOST_LINES`, so that a change is named among a hundred invoices."""
LONGEST_TOKEN = 50_000
_MOST_BYTES = 1 << 20
_NOTHING, _NOT_KNOWN = "None", "Not known"


class Difference(BaseModel):
    what: str
    was: str
    now: str

    def __str__(self) -> str:
        return f"{self.what}: was “{self.was}”, is now “{self.now}”."


ANOTHER_COMMAND = Difference(what="The latest command about it", was="As shown", now="Another")


class Shown(BaseModel, frozen=True):
    """The digest decides whether anything has changed. The lines only say what, so they can be cut short."""

    digest: str
    lines: dict[str, str]
    """By label, the most important first."""
    has_all_lines: bool = True

    @classmethod
    def of(cls, lines: Mapping[str, str], detail: object = None) -> Self:
        """`detail` counts towards the digest, and is not told."""
        whole = json.dumps([lines, detail], sort_keys=True).encode()
        cut = {_cut(label, _LONGEST_LABEL): _cut(text, _LONGEST_TEXT) for label, text in lines.items()}
        return cls(digest=blake2b(whole, digest_size=16).hexdigest(), lines=cut)

    def abridged(self) -> Self:
        lengths = accumulate(len(label) + len(text) for label, text in self.lines.items())
        kept = max(_MOST_LINES, sum(length <= _ROOM_FOR_LINES for length in lengths))
        if len(self.lines) <= kept:
            return self
        return type(self)(digest=self.digest, lines=dict(list(self.lines.items())[:kept]), has_all_lines=False)

    def differences(self, now: "Shown", the_rest: str) -> list[Difference]:
        """`the_rest` labels a change that no line tells of."""
        if self.digest == now.digest:
            return []
        labels = self.lines | now.lines if self.has_all_lines else self.lines
        each = (
            Difference(what=label, was=self.lines.get(label, _NOTHING), now=now.lines.get(label, _NOTHING))
            for label in labels
        )
        told = [difference for difference in each if difference.was != difference.now]
        if told and self.has_all_lines and len(told) <= _MOST_LINES:
            return told
        return [*told[:_MOST_LINES], Difference(what=the_rest, was="As shown", now="May differ" if told else "Changed")]


class Seen(BaseModel):
    subject: str
    """Its `subject_key`."""
    terms: Shown | None = None
    """How the subject stood. None where that could not be read."""
    effect: Shown | None = None
    """None where it was not worked out."""
    latest: str | None = Field(None, max_length=200)
    """The id of the latest command about the subject: empty where there was none, and None where it is not known."""

    def differences(self, now: "Seen") -> list[Difference]:
        """Empty only if a confirmation of this holds for `now`. What is known on one side alone has changed."""
        if self.subject != now.subject:
            return [Difference(what="What it is about", was="Something else", now="This")]
        terms = _compared(self.terms, now.terms, "How it stands", "Other details")
        if terms and self.terms and now.terms and not (self.terms.lines or now.terms.lines):
            terms = [ANOTHER_COMMAND]  # A subject with no record changes in no other way.
        return [*terms, *_compared(self.effect, now.effect, "What it changes", "Other amounts")]

    def without_effect(self) -> Self:
        return self.model_copy(update={"effect": None})

    def abridged(self) -> Self:
        """Small enough for a form or a proposal, however many participants there are."""
        return self.model_copy(update={name: each.abridged() for name, each in self if isinstance(each, Shown)})

    @property
    def token(self) -> str:
        """It needs no signature, since whoever alters it deceives only themselves."""
        return base64.urlsafe_b64encode(zlib.compress(self.abridged().model_dump_json().encode())).decode().rstrip("=")

    @classmethod
    def from_token(cls, token: str) -> Self | None:
        """None for anything that is not one."""
        try:
            packed = base64.urlsafe_b64decode(token[:LONGEST_TOKEN] + "==")
            return cls.model_validate_json(zlib.decompressobj().decompress(packed, _MOST_BYTES))
        except (ValueError, zlib.error):
            return None


def _compared(was: Shown | None, now: Shown | None, what: str, the_rest: str) -> list[Difference]:
    if was and now:
        return was.differences(now, the_rest)
    if was or now:
        return [Difference(what=what, was="Known" if was else _NOT_KNOWN, now="Known" if now else _NOT_KNOWN)]
    return []


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"
