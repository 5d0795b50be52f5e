"""The operator's word on a record that a step cannot work through. It is kept for good, so that a rebuild agrees."""

import datetime as dt
from typing import Literal

from pydantic import Field

from gridsettle.messages.published import Published

Handling = Literal["set_aside", "set_aside_for_good", "taken_back"]


class RecordDecision(Published):
    """The last one about a record stands."""

    type: Literal["record.decision"] = "record.decision"
    unit: str
    offset: int
    digest: str
    handling: Handling
    date: dt.date | None = Field(None, description="The trading day that the record is about, if it names one.")
    reason: str = ""
    by: str | None = None
    at: dt.datetime = Field(description="By its sender's own clock, not the market's.")
