import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = """\
from gridsettle.market.market_time import slots_of
from gridsettle.market.numbering import HourNumber, PeriodNumber, SlotNumber

def check(slot: SlotNumber, hour: HourNumber, period: PeriodNumber) -> None:
    slots_of(hour + 1)
    slots_of(slot)  # mixed up
    slots_of(hour - hour)  # mixed up
    print(slot < slots_of(hour)[0])
    print(slot < hour)  # mixed up
    print(period == hour)  # mixed up
"""


@pytest.mark.slow
def test_mypy_refuses_one_kind_of_number_for_another(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"],
        cwd=tmp_path,
        env={"MYPYPATH": str(Path(__file__).parents[2] / "shared")},
        capture_output=True,
        text=True,
    )
    refused = {int(line.split(":")[1]) for line in checked.stdout.splitlines() if ": error:" in line}
    assert refused == {number for number, line in enumerate(PROGRAM.splitlines(), 1) if "mixed up" in line}
