"""The one shape of every error."""

from pydantic import BaseModel, Field, SerializeAsAny

from gridsettle.errors import Refused


class Fault(BaseModel):
    code: str = Field(description="Stable, for programs. A refused command has the code of its reply.")
    message: str = Field(description="For people. A refusal names its clause.")
    field: str | None = Field(None, description="The parameter, or the command's field, to mend.")


class ErrorBody(BaseModel):
    error: SerializeAsAny[Fault]


class Problem(Exception):
    def __init__(self, status: int, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.fault = Fault(code=code, message=message, field=field)


def as_problem(refused: Refused) -> Problem:
    return Problem(409, refused.code, refused.message, refused.field)


def not_found(what: str) -> Problem:
    """Also for what belongs to another participant, so that a name cannot be probed."""
    return Problem(404, "not_found", f"There is no such {what}.")


def forbidden(message: str, field: str | None = None) -> Problem:
    return Problem(403, "forbidden", message, field)


def invalid(message: str, field: str | None = None) -> Problem:
    return Problem(422, "invalid", message, field)


class AwaitsSecondPerson(Exception):
    """The command is not sent until someone else has confirmed it."""

    def __init__(self, proposal: str) -> None:
        super().__init__(proposal)
        self.proposal = proposal
