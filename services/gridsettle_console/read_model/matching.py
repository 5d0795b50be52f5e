"""Which of the standing messages are wanted."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from gridsettle.messages.published import Published


@dataclass(frozen=True)
class Match:
    """What is left out matches everything."""

    name: str | None = None
    participant: str | None = None
    facility: str | None = None
    first: dt.date | None = None
    last: dt.date | None = None
    hour: int | None = None
    tags: Collection[str] = ()
    not_zero: bool = False

    def where(self, model: type[Published]) -> tuple[str, list[object]]:
        tests = {
            "type = ?": model.model_fields["type"].default,
            "name = ?": self.name,
            "participant = ?": self.participant,
            "facility = ?": self.facility,
            "date >= ?": self.first and str(self.first),
            "date <= ?": self.last and str(self.last),
            "hour = ?": self.hour,
            "cents != ?": 0 if self.not_zero else None,
        }
        given = {test: value for test, value in tests.items() if value is not None}
        tagged = [f"tag IN ({', '.join('?' * len(self.tags))})"] if self.tags else []
        return " AND ".join([*given, *tagged]), [*given.values(), *self.tags]


ALL = Match()
