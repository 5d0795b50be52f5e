"""A folder on which the second release could no longer start.

In `format-2-stuck`, its intake has let in two times that administrative pricing and suspension could not read. A sound
command and an hour's facts wait behind them.
"""

import csv
import re

import pytest

from tests.formats.folders import unpack
from tests.support.live import cli
from tests.support.up import services_on, up

pytestmark = pytest.mark.servers


def tables(folder):
    return {file.name: list(csv.reader(file.read_text().splitlines())) for file in folder.glob("*.csv")}


def test_it_starts_and_has_lost_nothing_else(tmp_path):
    data, home = unpack("2-stuck", tmp_path, redis_lost=False)
    cli("replay", "input.jsonl", "--out", "replayed", cwd=tmp_path)
    with up(data, home, "--servers-only"), services_on(data):
        cli("export", "--out", "exported", env=home, cwd=tmp_path)

    exported, replayed = tables(tmp_path / "exported"), tables(tmp_path / "replayed")
    for refused in (exported.pop("refused.csv"), replayed.pop("refused.csv")):
        assert sorted(row[:2] for row in refused[1:]) == [["cease", "invalid"], ["outage", "invalid"]]
    # An item that the earlier release published is not revised for its wording, so it has no clock times.
    assert exported["pending.csv"] != replayed["pending.csv"]
    for row in (*exported["pending.csv"], *replayed["pending.csv"]):
        row[:] = [re.sub(r" \(\d\d:\d\d( to \d\d:\d\d)?\)", "", cell) for cell in row]
    assert exported == replayed
    assert {"30.00", "40.00"} <= {cell for row in exported["ledger.csv"] for cell in row}
