"""An uploaded price report, as the file readers hand it to the console."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from gridsettle.messages.facts import HourlyPricesLoaded, PricesCalculated
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices

MOST_RECORDS = 200_000
"""Our default: over twenty years of hourly prices."""


class Conventions(BaseModel):
    """Settles what a file leaves ambiguous."""

    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Whether the day or the month comes first.")
    decimal_mark: Literal[".", ","] | None = None
    time_zone: str | None = Field(
        None, max_length=80, description="Of timestamps that have no offset, such as EST, UTC or America/Toronto."
    )
    timestamps: Literal["start", "end"] | None = Field(
        None, description="Which edge of its interval or hour a timestamp marks, where its heading does not say."
    )
    map: str | None = Field(None, description="The text of a map, which says how to read your own tables.")


class UnusableMap(Exception):
    """The map is at fault, and the report was not read."""


class RefusedLine(BaseModel):
    place: str = Field(description="The line, row or interval, and any sheet. Empty for the file as a whole.")
    reason: str


class ReadNote(BaseModel):
    place: str = Field(description="The sheet, if any. Empty for the file as a whole.")
    action: Literal["read", "passed over"]
    what: str


class PriceLine(NamedTuple):
    place: str
    fact: HourlyPricesLoaded | PricesCalculated
    checked: LoadedPrices | CalculatedPrices


@dataclass
class ReadReport:
    lines: list[PriceLine] = field(default_factory=list)
    refused: list[RefusedLine] = field(default_factory=list)
    notes: list[ReadNote] = field(default_factory=list)
    drafted_map: str = ""
    map_unused: bool = False
