"""Which of the standing messages are wanted."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Table, false

from gridsettle.database.connection import number_for
from gridsettle.messages.published import Published
from gridsettle.read_model.searching import NO_SEARCH, Search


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
    search: Search = NO_SEARCH
    """It needs the names that there are, so `LatestRevisions` applies it, to what stands."""

    def where(self, table: Table, deployment: int, model: type[Published]) -> list[ColumnElement[bool]]:
        column = table.c
        equal = {"name": self.name, "participant": self.participant, "facility": self.facility, "hour": self.hour}
        tests = [column.deployment == deployment, column.type == type_of(model)]
        # An empty value in the table stands for none, so nothing equals it.
        tests += [column[name] == value if value else false() for name, value in equal.items() if value is not None]
        if self.name:
            tests.append(column.name_hash == number_for(self.name))
        if self.first or self.last:
            tests.append(column.date.between(str(self.first or dt.date.min), str(self.last or dt.date.max)))
        if self.tags:
            tests.append(column.tag.in_(self.tags))
        if self.not_zero:
            tests.append(column.cents != 0)
        return tests


def type_of(model: type[Published]) -> str:
    return str(model.model_fields["type"].default)


ALL = Match()
