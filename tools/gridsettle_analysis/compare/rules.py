"""How two rulebooks differ."""

from collections.abc import Iterator

from gridsettle.market.market_time import slot_number
from gridsettle.rulebook import Rulebook
from gridsettle_files.run import with_parameters

_MOST_PARAMETERS_TRIED = 8
_AMENDMENTS = {
    "the rebate by licence (Ch. 9, 5.1)": "rebate_by_licence_from",
    "administered pricing and suspension (Ch. 7, 8.4A and 13)": "administration_from",
    "compensation for loads (Ch. 7, 8.4A.9.2)": "load_compensation_from",
}


def parameter_steps(first: Rulebook, second: Rulebook) -> Iterator[tuple[str, Rulebook]]:
    """From the first to the second, one parameter at a time: each change in words, and the rulebook after it."""
    names = first.differences(second)
    for count, name in enumerate(names, 1):
        if count == _MOST_PARAMETERS_TRIED < len(names):
            yield f"one or more of {', '.join(names[count - 1 :])}", second
            return
        old, new = getattr(first, name), getattr(second, name)
        change = (
            "changed"
            if isinstance(new, tuple)
            else f"{'unset' if old is None else old} -> {'unset' if new is None else new}"
        )
        yield f"{name} {change}", with_parameters(first, {each: getattr(second, each) for each in names[:count]})


def amendments(first: Rulebook, second: Rulebook) -> Iterator[str]:
    """Says which amendments each rulebook's day lacks, where the two apply the rules of different days."""
    for rulebook in (first, second) if first.rules_as_of != second.rules_as_of else ():
        if day := rulebook.rules_as_of:
            holds = {name: rulebook.in_force(getattr(rulebook, dated), day) for name, dated in _AMENDMENTS.items()}
            holds["the floor on negative offers (Ch. 9, 3.5.6)"] = rulebook.floor_at(slot_number(day, 24, 12)) != "none"
            holds["the average between a long event's copies (Ch. 7, 8.4A.6)"] = rulebook.averages_between_copies(day)
            absent = [name for name, in_force in holds.items() if not in_force]
            yield f"The rules of {day} " + (f"lack {'; '.join(absent)}." if absent else "have every amendment.")
