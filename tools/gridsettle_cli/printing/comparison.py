"""What `gridsettle compare` prints."""

from collections import defaultdict
from decimal import Decimal

from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison, Difference
from gridsettle_cli.terminal import say, table

_MOST_GROUPS = 10


def print_comparison(found: Comparison, tolerance: Decimal, top: int) -> None:
    first, second = found.totals
    say(f"Totals: {money(first)} -> {money(second)}, a difference of {second - first:+,.2f}.")
    say(f"Lines that agree: {found.equal:,}. Lines that differ: {len(found.differences):,}.")
    if found.tolerated:
        say(f"Within the tolerance of {tolerance}: {len(found.tolerated):,}, for {_net(found.tolerated):+,.2f} in all.")
    for note in found.notes:
        say(note)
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
        about = " ".join(f"hour {p}" if isinstance(p, int) else str(p) for p in difference.key if p is not None)
        amounts = " -> ".join("none" if a is None else money(a) for a in (difference.first, difference.second))
        say(f"{difference.size:>+{width},.2f}  {about}: {amounts}")
        for cause in difference.causes:
            say(f"{'':{width}}    {cause}")
    if len(shown) < len(found.differences):
        say(f"And {len(found.differences) - len(shown):,} more: --out FILE writes them all.")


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
