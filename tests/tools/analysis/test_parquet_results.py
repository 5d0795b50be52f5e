"""Results written with `--format parquet`."""

import datetime as dt
import json
import shutil
import sys
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridsettle.documents.table_writer import as_cell
from gridsettle_files.results.tables import HEADERS
from tests.support.generated import short_day
from tests.tools.analysis.helpers import read_csv, run

PARQUET = ("--format", "parquet")
GAS = ("--facility", "GAS-1", "--charge", "cmsc_energy")


def as_in_csv(path):
    def cell(value):
        return "" if value is None else value.isoformat() if isinstance(value, dt.date) else str(as_cell(value))

    return [{name: cell(value) for name, value in row.items()} for row in pq.read_table(path).to_pylist()]


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_every_table_has_the_rows_of_its_csv_file_and_one_schema():
    day = short_day(participants=12)
    no_reasons = [line.replace(b'"reason":"transmission"', b'"reason":null') for line in day[: len(day) // 2]]
    stamp = {"at": "2019-05-20T09:00:00-05:00"}
    notice = {"disagreement": "D", "participant": "P", "date": "2019-04-10", "charge": "energy", "grounds": "Low."}
    cycle = [
        {"type": "disagreement.file", "id": "notice", **stamp, **notice, "hour": 9, "amount": "1.50"},
        {"type": "period.invoice", "id": "invoice", **stamp, "period": "2019-04"},
    ]
    Path("day.jsonl").write_bytes(b"\n".join([*day, *(json.dumps(each).encode() for each in cycle), b"{bad"]))
    Path("half.jsonl").write_bytes(b"\n".join(no_reasons))
    Path("tick.jsonl").write_text('{"type":"clock.tick","id":"t","at":"2019-04-16T09:00:00-05:00"}')
    run("replay", "tick.jsonl", "--out", "empty", *PARQUET)
    filled = set()
    for file, status in (("day.jsonl", 1), ("half.jsonl", 0)):
        run("replay", file, "--out", "csv", status=status)
        run("replay", file, "--out", "parquet", *PARQUET, status=status)
        for name in HEADERS:
            rows = read_csv(f"csv/{name}.csv")
            assert as_in_csv(f"parquet/{name}.parquet") == rows
            assert pq.read_schema(f"parquet/{name}.parquet") == pq.read_schema(f"empty/{name}.parquet")
            filled |= {name} if rows else set()
    assert filled == set(HEADERS)
    types = pq.read_schema("empty/ledger.parquet").types
    assert types[2:7] == [pa.date32(), pa.int64(), pa.string(), pa.string(), pa.decimal128(38, 2)]


def test_text_gets_no_apostrophe_and_loses_none(settled):
    for path in Path("inputs").glob("*.csv"):
        path.write_text(path.read_text().replace("Example Power", "=1+1").replace("Example Steel", "'=2"))
    run("replay", "inputs", "--out", "parquet", *PARQUET)
    assert set(pq.read_table("parquet/ledger.parquet")["participant"].to_pylist()) == {"=1+1", "'=2", "Example Trading"}
    assert "Lines that agree: 4. Lines that differ: 0." in run("compare", "parquet", "inputs").text


def test_explain_and_compare_read_such_a_folder_as_they_do_one_of_csv(settled):
    Path("inputs/meters.csv").write_text("".join(Path("inputs/meters.csv").read_text().splitlines(True)[:-1]))
    said = []
    for table_format in ("csv", "parquet"):
        run("replay", "inputs", "--out", "a", "--format", table_format)
        run("replay", "inputs", "correction.csv", "--out", "b", "--format", table_format)
        said.append([run("explain", "a"), run("explain", "b", *GAS), run("compare", "a", "b")])
    assert said[0] == said[1]
    assert "99.5 (revision 0) -> 90" in said[1][2].text
    assert "pending.parquet says what each lacks" in Path("a/report.html").read_text()
    Path("a/ledger.parquet").write_bytes(b"PAR1")
    assert "no longer as they were written" in run("explain", "a", status=2).err


def test_the_other_format_s_results_go_and_other_files_stay(settled):
    Path("results/mine.csv").write_text("a\n")
    run("replay", "inputs", "--out", "results", *PARQUET)
    assert names("results") == {"mine.csv", "report.html", "run.json", *(f"{name}.parquet" for name in HEADERS)}
    pq.write_table(pa.table({"mine": [1]}), "results/prices.parquet")
    run("replay", "inputs", "--out", "results")
    kept = {"mine.csv", "prices.parquet", "report.html", "run.json"}
    assert names("results") == {*kept, *(f"{name}.csv" for name in HEADERS)}
    shutil.copytree("inputs", "copy")
    run("replay", "inputs", "--out", "copy", *PARQUET)
    assert names("copy") > names("inputs")


def test_input_is_never_replaced(settled):
    table = pa.table({"date": ["2019-04-16"], "hour": [7], "energy_price": ["1"]})
    pq.write_table(table, "prices.parquet")
    assert "which is being read" in run("replay", "prices.parquet", "--out", ".", *PARQUET, status=2).err
    assert "which is being read" in run("replay", "results/prices.csv", "--out", "results", *PARQUET, status=2).err
    assert pq.read_table("prices.parquet") == table


def test_a_failure_leaves_the_earlier_tables_whole(settled, monkeypatch):
    run("replay", "inputs", "--out", "out", *PARQUET)
    before, write = {path: path.read_bytes() for path in Path("out").glob("*.parquet")}, pq.write_table

    def until_the_disk_is_full(table, file):
        write(table, file)
        if "lacks" in table.column_names:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(pq, "write_table", until_the_disk_is_full)
    assert "No space left" in run("replay", "inputs", "correction.csv", "--out", "out", *PARQUET, status=2).err
    assert {path: path.read_bytes() for path in Path("out").glob("*.parquet*")} == before


@pytest.mark.parametrize("verb", [("replay", "absent"), ("export",), ("backtest", "absent"), ("compare", "a", "b")])
def test_the_lack_of_pyarrow_is_told_before_any_work(verb, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in run(*verb, "--out", "out", *PARQUET, status=2).err
    assert not Path("out").exists()


def test_a_comparison_and_a_backtest(settled):
    run("replay", "inputs", "correction.csv", "--out", "corrected")
    for out in (["d.csv"], ["d.parquet"], ["d", *PARQUET]):
        run("compare", "results", "corrected", "--out", *out)
    assert as_in_csv("d.parquet") == as_in_csv("d") == read_csv("d.csv")
    assert pq.read_table("d")["first"].to_pylist() == [Decimal("555.75")]
    run("backtest", "inputs")
    rows = read_csv("backtest/backtest.csv")
    run("backtest", "inputs", *PARQUET)
    assert as_in_csv("backtest/backtest.parquet") == rows != []
    assert names("backtest") == {"backtest.parquet", "backtest.html"}


def test_export_writes_what_replay_does_and_can_be_strict(settled, live):
    Path("conflict.csv").write_text("date,hour,energy_price\n2019-04-16,7,99\n")
    assert "Read inputs/meters.csv as" in live.cli("send", "inputs", check=True).stdout
    live.cli("export", "--out", "exported", "--strict", *PARQUET, check=True)
    live.cli("send", "conflict.csv", check=True)
    assert live.cli("export", "--out", "later", env={"GRIDSETTLE_STRICT": "1"}).returncode == 0
    assert live.cli("export", "--out", "later", "--strict").returncode == 3
    assert "Lines that differ: 0" in live.cli("compare", "exported", "live", check=True).stdout
    assert "555.75" in live.cli("explain", *GAS, check=True).stdout
    assert as_in_csv("exported/ledger.parquet") == read_csv("results/ledger.csv")
