"""Readings far above their facility's registered capacity. They are placeholders or slips, and never count.

A registration may arrive after the reading, so intake cannot refuse one. The result is as if it had: the revision that
the reading was to correct stands in, and without one the reading is missing.
"""

from dataclasses import replace
from typing import NamedTuple

from gridsettle.market.money import megawatts
from gridsettle.market.numbering import HourNumber
from gridsettle.market.revisions import Held
from gridsettle.messages.internal.checked import Levels
from gridsettle.participants.hours import FacilityFacts
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.store import Store, Table
from gridsettle.wording import phrase, timed_intervals

_MOST_REVISIONS_KEPT = 8

_Versions = dict[int, Levels | None]
"""By revision. None for one that is a retraction, or in conflict."""
_ByInterval = dict[int, _Versions]
"""By the interval's place in the hour, from 0."""


class AboveCapacity(Held[Levels]):
    """In the place of such a reading. It has no content, so every rule takes it for missing."""


class Doubt(NamedTuple):
    """One facility's readings in one hour that are far above its capacity."""

    capacity_kw: int
    limit_kw: int
    readings_kw: dict[int, int]
    """By interval, from 1."""
    stood_in_for: list[int]
    """The intervals in which an earlier revision counts meanwhile."""


class CorrectedReadings:
    """The highest revisions of each reading that has had more than one. They do not depend on the order of arrival."""

    def __init__(self, store: Store) -> None:
        self._table: Table[tuple[HourNumber, str], dict[str, _ByInterval]] = store.table(
            "corrected-readings", dict[str, _ByInterval]
        )

    def keep(self, scope: tuple[HourNumber, str], facility: str, index: int, *arrived: Held[Levels] | None) -> None:
        versions = self._table.edit(scope, dict).setdefault(facility, {}).setdefault(index, {})
        for revision, levels in filter(None, arrived):
            versions[revision] = levels if versions.get(revision, levels) == levels else None
        for revision in sorted(versions)[:-_MOST_REVISIONS_KEPT]:
            del versions[revision]

    def of(self, scope: tuple[HourNumber, str], facility: str) -> _ByInterval:
        return (self._table.get(scope) or {}).get(facility, {})


def doubt_about(facts: FacilityFacts, capacity_kw: int | None, rulebook: Rulebook) -> Doubt | None:
    if capacity_kw is None or (limit_kw := rulebook.highest_reading_kw(capacity_kw)) is None:
        return None
    above = {
        interval: kw
        for interval, held in enumerate(facts.meter, 1)
        if held and held.content and (kw := _highest_kw(held.content)) > limit_kw
    }
    return Doubt(capacity_kw, limit_kw, above, []) if above else None


def without_doubted(facts: FacilityFacts, doubt: Doubt, corrected: _ByInterval) -> FacilityFacts:
    """A copy, with what counts in their place. It fills in the doubt's `stood_in_for`."""
    meter = list(facts.meter)
    for index, held in enumerate(facts.meter):
        if held and index + 1 in doubt.readings_kw:
            if earlier := _latest_within(corrected.get(index, {}), doubt.limit_kw):
                doubt.stood_in_for.append(index + 1)
            meter[index] = earlier or AboveCapacity(held.revision, None)
    return replace(facts, meter=meter)


def describe_doubt(doubt: Doubt, hour: int) -> str:
    low, high = min(doubt.readings_kw.values()), max(doubt.readings_kw.values())
    lacks = phrase(
        "a corrected meter reading or capacity for {}: the reading of {} MW is far above the registered capacity of "
        "{} MW, and does not count",
        timed_intervals(doubt.readings_kw, hour),
        _mw(low) if low == high else f"{_mw(low)} to {_mw(high)}",
        _mw(doubt.capacity_kw),
    )
    if not doubt.stood_in_for:
        return lacks
    return phrase("{}; an earlier revision stands in for {}", lacks, timed_intervals(doubt.stood_in_for, hour))


def _latest_within(versions: _Versions, limit_kw: int) -> Held[Levels] | None:
    """Nothing comes back from before a retraction or a conflict."""
    for revision in sorted(versions, reverse=True):
        if (levels := versions[revision]) is None:
            break
        if _highest_kw(levels) <= limit_kw:
            return Held(revision, levels)
    return None


def _highest_kw(levels: Levels) -> int:
    return max(levels.energy_kw, levels.reserve_10s_kw or 0, levels.reserve_10n_kw or 0, levels.reserve_30r_kw or 0)


def _mw(kw: int) -> str:
    return f"{megawatts(kw).normalize():,f}"
