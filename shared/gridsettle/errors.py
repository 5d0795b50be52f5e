"""The errors that Gridsettle raises."""


class CannotRun(Exception):
    """The job cannot go on. The text is one sentence for its user, and the exit status is 2."""


class Unreachable(CannotRun):
    """Kafka or Redis does not answer. A running service tries again; a command gives up."""


class Refused(Exception):
    """The rules refuse a command. The message names the clause; `field` is the one to mend."""

    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field
