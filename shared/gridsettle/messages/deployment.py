"""The runtime's own records."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import ClockMode
from gridsettle.messages.published import Published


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
    dated: dt.datetime | None = Field(None, description="None where a release adopted it that dated no summary.")


class Stop(BaseModel):
    """Why a unit goes no further."""

    id: str
    service: str
    offset: int | None = Field(description="That of the record at which its step fails, if one was found.")
    cause: str


class LeftOut(BaseModel):
    """A record that a unit does not read in its own place."""

    digest: str = Field(description="Tells it from another at its offset, should the topic be made anew.")
    pending: bool = Field(description="False where it is set aside for good, or has been read late.")
    date: dt.date | None = Field(None, description="The trading day that it is about.")
    read_before: int | None = Field(None, description="Where it was read late: the offset that was next then.")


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
    left_out: dict[int, LeftOut] = Field({}, description="The records that are set aside, by offset.")
    stop: Stop | None = None
