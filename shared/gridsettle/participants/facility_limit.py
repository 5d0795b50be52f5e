"""Which of a participant's facilities are worked on in one hour. The limit keeps each result within a Kafka record.

Every fact is kept, and the choice depends only on which facts arrived, so it is the same in any order.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from gridsettle.messages.facts import MOST_FACILITIES
from gridsettle.rulebook import Rulebook


class Chosen(NamedTuple):
    """Each sequence is in the order of the names."""

    worked_on: Sequence[str]
    registered_left_out: Sequence[str] = ()
    unregistered_left_out: Sequence[str] = ()


def listing_limit(rulebook: Rulebook) -> int:
    """Unregistered facilities are listed until an hour has this many in all. They earn nothing, so it always holds."""
    return (
        MOST_FACILITIES if rulebook.most_facilities == "unlimited" else min(rulebook.most_facilities, MOST_FACILITIES)
    )


def choose(own: Collection[str], copied: set[str], is_registered: Callable[[str], bool], rulebook: Rulebook) -> Chosen:
    """Registered facilities come first, so that no number of misspelt names can displace one.

    `own` have facts in the hour, and `copied` in an hour that it copies schedules from. An unregistered facility is
    missed only in an hour of its own.
    """
    names = sorted(copied.union(own))
    if len(names) <= listing_limit(rulebook):
        return Chosen(names)
    registered = [name for name in names if is_registered(name)]
    unregistered = sorted(set(own).difference(registered))
    most = len(registered) if rulebook.most_facilities == "unlimited" else rulebook.most_facilities
    room = max(0, listing_limit(rulebook) - len(registered))
    return Chosen(sorted(registered[:most] + unregistered[:room]), registered[most:], unregistered[room:])
