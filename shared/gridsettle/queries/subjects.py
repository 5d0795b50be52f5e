"""The published record of what a command is about."""

from gridsettle import topics
from gridsettle.messages.commands import Subject
from gridsettle.messages.published import Revisable
from gridsettle.queries.matching import NAME_AND_TAG, Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import Results


def need_for(about: Subject, name: object) -> Need:
    return Need(topics.RESULT_TYPES[about.record], Match(name=str(name) if about.record in NAME_AND_TAG else None))


def record_in(results: Results, about: Subject, name: object, own: str | None = None) -> Revisable | None:
    """With `own`, None also for one that is not that participant's."""
    need = need_for(about, name)
    visible = (
        each for each in results.find(need.model, need.match) if own in (None, getattr(each, "participant", None))
    )
    return next((record for record in visible if getattr(record, about.field) == name), None)
