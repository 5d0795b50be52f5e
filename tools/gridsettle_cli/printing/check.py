"""What `gridsettle check` prints."""

import shlex
from collections import Counter, defaultdict
from pathlib import Path

from gridsettle.wording import counted
from gridsettle_analysis import Checked
from gridsettle_cli.printing.notes import take_notes
from gridsettle_cli.terminal import say, table, warn
from gridsettle_files.readers.base import without_map
from gridsettle_files.readers.brief_notes import with_place


def print_check(checked: Checked, out: Path | None) -> None:
    lines: defaultdict[str, list[str]] = defaultdict(list)
    for note in take_notes():
        lines[note.file].append(f"  {'Read as' if note.action == 'read' else 'Passed over'} {with_place(note)}")
    totals: Counter[str] = Counter()
    for file, kind, count in checked.messages.rows:
        lines[file].append(f"  Gives {count:,} {kind}")
        totals[kind] += count
    for file, said in lines.items():
        say(file, "bold")
        say("\n".join(said))
    if totals and len(lines) > 1:
        table("In all", ("type", "messages"), [(kind, f"{n:,}") for kind, n in sorted(totals.items())], numbers=1)
    say()
    if checked.faults:
        warn("\n".join(without_map(fault) for fault in checked.faults))
    if checked.map:
        say(f"\n{checked.map}")
        use = f"is in {out}. Check each line, then give --map {shlex.quote(str(out))}"
        say(f"That map {use if out else 'is a draft. To save it, give --out map.toml'}.")
    elif out:
        say(f"No table needs a draft, so {out} was not written.")
    found = f"{counted(totals.total(), 'well-formed message')}, and {counted(len(checked.faults), 'fault')}"
    say(f"{found}. Nothing was settled.")
