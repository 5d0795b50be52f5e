import csv
import json

import pytest

from gridsettle.errors import CannotRun
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle_cli.verbs.template import TableFormat, template
from gridsettle_files.readers import input_files, read_inputs
from tests.support.in_process.command_line import cli


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("table_format", TableFormat)
def test_the_templates_hold_every_fact_and_settle_cleanly(tmp_path, table_format):
    folder, out = tmp_path / "in", tmp_path / "out"
    template(folder, table_format=table_format)
    assert {json.loads(message)["type"] for _, message in read_inputs(input_files([folder]))} > set(FACT_TYPES)
    assert cli("replay", folder, "--out", out).returncode == 0
    assert rows(out / "refused.csv") == rows(out / "pending.csv") == []
    assert {row["interval"] for row in rows(out / "prices.csv") if row["method"] == "copy_forward"} == {"5", "6", "7"}
    # Ontario's energy price averages 31.50, and Michigan's is 2.00 less.
    assert {(row["facility"], row["charge"]): row["amount"] for row in rows(out / "ledger.csv")} == {
        ("GAS-1", "cmsc_energy"): "555.75",  # (60 - 31.50) x (99.5 - 80)
        ("GAS-1", "cmsc_10S"): "40.00",  # (6.50 - 2.50) x (20 - 10)
        ("MICHIGAN-IN", "cmsc_energy"): "155.00",  # (29.50 - 21.75) x (50 - 30)
        ("FURNACE-1", "cmsc_energy"): "420.38",  # (120 - 31.50) x (20 - 15.25)
    }


def test_nothing_is_overwritten_without_force(tmp_path):
    (tmp_path / "offers.csv").write_text("mine")
    with pytest.raises(CannotRun, match="--force"):
        template(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    template(tmp_path, force=True)
    assert (tmp_path / "offers.csv").read_text().startswith("participant,")
