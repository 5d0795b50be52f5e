"""The ledger."""

import datetime as dt
from decimal import Decimal
from functools import lru_cache
from typing import Literal
from urllib.parse import quote

from pydantic import Field, computed_field

from gridsettle.market.charges import CHARGES
from gridsettle.messages.published import Revisable

RULE_OF_CHARGE = {charge.name: charge.clause for charge in CHARGES}


@lru_cache(maxsize=1 << 14)
def _escaped(part: object) -> str:
    return "" if part is None else quote(str(part), safe="")


def joined_id(*parts: object) -> str:
    """An id that no other parts could give, whatever the names hold."""
    return "/".join(map(_escaped, parts))


class Supporting(Revisable):
    """The data behind one participant's lines of an hour."""

    ADDED_LATER = ("ledger_revisions",)

    ledger_revisions: int | None = Field(
        None,
        description="The revisions that those lines had before it, added. It belongs with offsets that cover more. "
        "None where an earlier release published it.",
    )


class LedgerLine(Revisable):
    """One amount owed. Add up the deltas, or keep each line's latest amount: the total is the same."""

    IDENTITY = ("participant", "facility", "date", "hour", "charge", "reference")

    type: Literal["ledger.line"] = "ledger.line"
    status: Literal["settled", "provisional", "withdrawn"] = "settled"
    participant: str
    facility: str | None = None
    date: dt.date
    hour: int | None = None
    charge: str = Field(json_schema_extra={"examples": list(RULE_OF_CHARGE)})
    reference: str | None = None
    amount: Decimal = Field(Decimal("0.00"), description="Positive when paid to the participant.")
    delta: Decimal = Field(Decimal("0.00"), description="The change from the previous revision.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def line(self) -> str:
        """The line's stable id."""
        return joined_id(self.charge, self.participant, self.facility, self.date, self.hour, self.reference)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def rule(self) -> str:
        return RULE_OF_CHARGE.get(self.charge, "")
