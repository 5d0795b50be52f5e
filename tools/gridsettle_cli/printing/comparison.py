"""What `gridsettle compare` prints."""

from collections import defaultdict
from decimal import Decimal

from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison, Difference, described
from gridsettle_analysis.compare.root_causes import first_few
from gridsettle_analysis.compare.unchecked import totals_set_aside
from gridsettle_cli.terminal import say, table

_MOST_GROUPS = 10


def print_comparison(found: Comparison, tolerance: Decimal, top: int) -> None:
    first, second = found.totals
    say(f"Totals: {money(first)} -> {money(second)}, a difference of {second - first:+,.2f}.")
    say(f"Lines that agree: {found.equal:,}. Lines that differ: {len(found.differences):,}.")
    if found.tolerated:
        say(f"Within the tolerance of {tolerance}: {len(found.tolerated):,}, for {_net(found.tolerated):+,.2f} in all.")
    if found.table_side is not None and found.earliest_last_day:
        say(f"The earliest last day to disagree is {found.earliest_last_day}.")
    for note in (*found.notes, *found.advice):
        say(note)
    if found.set_aside:
        _print_set_aside(found)
    for name in ("charge", "participant"):
        if name in found.fields and len(found.differences) > 1:
            _print_groups(found, name)
    if shown := found.differences[:top]:
        say()
        say(
            "Differences" if len(shown) == len(found.differences) else f"The largest {len(shown):,} differences", "bold"
        )
    width = max((len(f"{difference.size:+,.2f}") for difference in shown), default=0)
    for difference in shown:
        amounts = " -> ".join("none" if a is None else money(a) for a in difference.amounts)
        say(f"{difference.size:>+{width},.2f}  {described(difference.key)}: {amounts}")
        for cause in difference.causes:
            say(f"{'':{width}}    {cause}")
        if found.table_side is not None:
            last_day = f"disagree by {difference.disagree_by}, counted from" if difference.disagree_by else "last day"
            say(f"{'':{width}}    {last_day} {difference.counted_from}")
    if len(shown) < len(found.differences):
        say(f"And {len(found.differences) - len(shown):,} more: --out FILE writes them all.")


def _print_set_aside(found: Comparison) -> None:
    rows = [(each.charge, each.reason, f"{each.lines:,}", money(each.theirs)) for each in totals_set_aside(found)]
    table("Set aside, since they cannot be checked", ("charge", "why", "lines", "in the table $"), rows, numbers=2)
    waiting = [each for each in found.set_aside if each.detail]
    for line in first_few([f"{described(each.key)} is {each.why}." for each in waiting]):
        say(line)


def _net(differences: list[Difference]) -> Decimal:
    return sum((difference.size for difference in differences), ZERO)


def _print_groups(found: Comparison, name: str) -> None:
    groups: defaultdict[str, list[Difference]] = defaultdict(list)
    for difference in found.differences:
        groups[difference.key[found.fields.index(name)]].append(difference)
    ranked = sorted(groups.items(), key=lambda group: (-abs(_net(group[1])), group[0]))
    if len(rest := ranked[_MOST_GROUPS:]) > 1:
        ranked[_MOST_GROUPS:] = [(counted(len(rest), "other"), [each for _, group in rest for each in group])]
    if len(ranked) > 1:
        rows = [(label, f"{len(group):,}", f"{_net(group):+,.2f}") for label, group in ranked]
        table(f"By {name}", (name, "lines", "difference $"), rows, numbers=2)
