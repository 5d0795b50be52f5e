"""The ledger."""

import datetime as dt
from decimal import Decimal
from functools import lru_cache
from typing import Literal
from urllib.parse import quote

from pydantic import Field, computed_field

from gridsettle.messages.published import Revisable

RULE_OF_CHARGE = {
    "cmsc_energy": "Ch. 9, 3.5.2",
    "cmsc_10S": "Ch. 9, 3.5.2",
    "cmsc_10N": "Ch. 9, 3.5.2",
    "cmsc_30R": "Ch. 9, 3.5.2",
    "cmsc_clawback": "Ch. 9, 3.5.7",
    "energy": "Ch. 7, 8.4A.2 and 13.6.2 (our reading)",
    "reserve_10S": "Ch. 7, 8.4A.2 and 13.6.2 (our reading)",
    "reserve_10N": "Ch. 7, 8.4A.2 and 13.6.2 (our reading)",
    "reserve_30R": "Ch. 7, 8.4A.2 and 13.6.2 (our reading)",
    "generator_cost": "Ch. 7, 8.4A.10",
    "load_bid": "Ch. 7, 8.4A.9.2",
    "negative_cmsc": "Ch. 7, 8.4A.14",
    "price_shortfall": "Ch. 7, 8.4A.16",
    "corrective_measure": "Ch. 7, 13.7.6",
    "cmsc_uplift": "Ch. 9, 3.5 (our reading)",
    "energy_uplift": "Ch. 7, 13.6.2 (our reading)",
    "reserve_uplift": "Ch. 7, 13.6.2 (our reading)",
    "compensation_recovery": "Ch. 9, 4.8.1.4",
    "adjustment_recovery": "Ch. 9, 4.8.1 (our reading)",
    "rebate": "Ch. 9, 5.1",
    "administration_charge_offset": "Ch. 9, 5.1",
}


@lru_cache(maxsize=1 << 14)
def _escaped(part: object) -> str:
    return "" if part is None else quote(str(part), safe="")


def joined_id(*parts: object) -> str:
    """An id that no other parts could give, whatever the names hold."""
    return "/".join(map(_escaped, parts))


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
