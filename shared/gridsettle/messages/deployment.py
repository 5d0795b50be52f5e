"""The runtime's own records."""

from typing import Literal

from pydantic import Field

from gridsettle.messages.published import Published
from gridsettle.vocabulary import ClockMode


class Deployment(Published):
    """What every service on these topics must agree on. The first one recorded stands."""

    type: Literal["deployment"] = "deployment"
    id: str = Field(description="Tells these topics from earlier ones of the same names.")
    clock: ClockMode
    partitions: int
    rulebook_json: str


class Adoption(Published):
    """A rulebook that replaced the one before."""

    type: Literal["deployment.adoption"] = "deployment.adoption"
    command_id: str
    rulebook_json: str


class Checkpoint(Published):
    """How far one partition of one service's input has been worked through and published."""

    type: Literal["checkpoint"] = "checkpoint"
    unit: str = Field(description="The input topic and partition.")
    batch: int
    batch_id: str = Field(description="Tells this batch from one of the same number that was never published.")
    offset: int = Field(description="The next one to read.")
    busy: bool = Field(description="Input is read, but some recomputing is left for the next batch.")
    logic_version: int = Field(1, description="The version of the step that worked the batch out.")
    deployment_id: str | None = None
    input_digest: str | None = Field(None, description="The digest of the last record that was read.")
    written: dict[str, int] = Field({}, description="For each partition written to, an offset that it has reached.")
