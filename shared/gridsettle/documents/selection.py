"""The part of what was published that a reader needs. It may be given more."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Selection:
    """Messages about no participant always come. So do claims, awards and summaries, whatever their dates."""

    participant: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    line: str | None = None
    """The id of the only ledger line that is needed."""


EVERYTHING = Selection()
