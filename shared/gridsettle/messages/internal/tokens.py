"""Who may use the console. The record is in Kafka, so a revocation outlives Redis."""

import datetime as dt
from typing import Literal

from pydantic import Field

from gridsettle.messages.commands import Role
from gridsettle.messages.published import Published


class TokenRecord(Published):
    """A bearer token, without its secret. The last record with an id stands."""

    type: Literal["token"] = "token"
    id: str
    sha256: str = Field(description="Of the whole token, which is random, so a slow hash would add nothing.")
    name: str = Field(description="Its holder, for the audit log.")
    role: Role
    participant: str | None = None
    may_close: bool = Field(False, description="For the billing role, whose tokens at first could only read.")
    created_at: dt.datetime
    revoked_at: dt.datetime | None = None
