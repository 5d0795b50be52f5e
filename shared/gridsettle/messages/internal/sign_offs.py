"""The console's record of who stands behind a command."""

from typing import Literal

from gridsettle.messages.published import Published


class Proposal(Published):
    """A command that waits for a second person."""

    type: Literal["proposal"] = "proposal"
    id: str


RECORDS: tuple[type, ...] = (Proposal,)
