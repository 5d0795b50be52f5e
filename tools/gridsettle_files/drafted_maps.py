"""A refused table's fault ends with a drafted map. People are shown that whole and once, and records leave it out."""

import re
from collections.abc import Iterable, Sequence

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import MAP_STARTS, without_map

_FORMAT_LINE = "format = 1"
_ADDED = "\n# Added by a later check. Complete the entries below: they replace any above that are for the same tables."
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_SETTING = re.compile(rf'^(?:# )?(?:\[table\.[\w.]+\]|(?:{_STRING}|\w+) = (?:{_STRING}|[^#"\n])*)', re.MULTILINE)
_HOW_TO_USE = Advice(
    "Here is a drafted map. Check each line, save it in a file, and give that to --map. `check --out` saves it too.",
    "Here is a drafted map. Check each line, save it in a file, and give that as map. `check(out=)` saves it too.",
)


def drafted_map(faults: Iterable[str], added_to: str = "") -> str:
    """One map for all the faults, or nothing if none has a draft. What is `added_to` stays as its user wrote it."""
    if not (drafts := [MAP_STARTS + draft for fault in faults if (draft := fault.partition(MAP_STARTS)[2])]):
        return ""
    entries = dict.fromkeys(map(_settings_of, f"\n{added_to}".split(MAP_STARTS)[1:]), "")
    for draft in drafts:
        entries.setdefault(_settings_of(draft), draft)
    new = [*filter(None, entries.values())]
    start = [added_to.rstrip(), *([_ADDED] if new else [])] if added_to.strip() else [_FORMAT_LINE]
    return "\n".join([*start, *new, ""])


def _settings_of(entry: str) -> frozenset[str]:
    """Two months' drafts differ in the cells that their comments quote. Of the two, only the later would hold."""
    return frozenset(setting.rstrip() for setting in _SETTING.findall(entry))


def with_one_map(faults: Sequence[str]) -> list[str]:
    """What to show: each fault on a line, and then the map for them all."""
    draft = drafted_map(faults)
    return [*map(without_map, faults), *([f"\n{_HOW_TO_USE}\n\n{draft}"] if draft else [])]


def for_the_record(fault: str) -> str:
    """For a dead letter or a table's cell, where a map would be cut short or lose its lines."""
    return f"{without_map(fault)}. `gridsettle check` drafts a map for it" if MAP_STARTS in fault else fault
