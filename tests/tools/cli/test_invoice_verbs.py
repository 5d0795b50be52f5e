"""Reading invoices as a user does: from files, from Python, and from the running system."""

import csv
import json
from collections import Counter
from decimal import Decimal

import pytest

from gridsettle.messages.invoices import invoice_digest
from gridsettle_analysis import CannotRun, MalformedInput, read_invoices, settle
from gridsettle_analysis.replay import workers
from tests.support.in_process.command_line import cli
from tests.support.invoiced_months import invoiced_months
from tests.support.market import saved
from tests.support.papers import pdf_pages


@pytest.fixture(scope="module")
def months(tmp_path_factory):
    return saved(invoiced_months(), tmp_path_factory.mktemp("invoiced") / "months.jsonl")


def said(result, status=0):
    assert result.returncode == status, result.stdout + result.stderr
    return " ".join((result.stdout + result.stderr).split())


def test_the_verbs_list_and_show_invoices_and_what_waits(months):
    listed = said(cli("invoice", "list", months, "--participant", "Boreal"))
    assert "1 2019-04 2019-05-02 Boreal 1,600.00 3 2019-05 2019-06-03 Boreal -400.00 430.00 5 " in listed
    assert "Cedar" not in listed
    assert "Cedar pays $430.00 to the market operator." in said(cli("invoice", "show", 4, months))
    assert "changed since invoice 1" in (lines := said(cli("invoice", "lines", 3, months, "--period", "2019-04")))
    assert "2019-04-10 9 G 800.00 400.00 -400.00" in lines and "A1" not in lines
    assert "Boreal 2019-04 cmsc_energy 400.00 200.00 Cedar" in said(cli("invoice", "waiting", months))


@pytest.mark.parametrize(
    ("arguments", "status", "why"),
    [
        (("show", 7), 2, "No invoice has the number 7. The last is number 6."),
        (("show", 10**30), 2, "The last is number 6."),
        (("write", "--period", "2019-07"), 2, "The period 2019-07 is not invoiced."),
        (("write", "--period", "April"), 2, "'April' is not a period like 2019-04."),
        (("write", "--format", "doc"), 2, "'doc' is not a format: choose from pdf, html, xlsx, csv."),
        (("lines", 1, "--charge", "energy"), 2, "Invoice 1 has no such item. It has cmsc_energy of 2019-04."),
        (("list", "--participant", "boreal"), 0, "No invoice has the participant 'boreal'."),
        (("waiting", "--period", "2019-07"), 0, "The period 2019-07 is not invoiced."),
    ],
)
def test_what_is_not_there_is_named(months, tmp_path, arguments, status, why):
    assert why in said(cli("invoice", *arguments, months, cwd=tmp_path), status)
    assert not list(tmp_path.iterdir())


def test_files_are_written_again_but_never_written_over(months, tmp_path):
    write = ("invoice", "write", months, "--period", "2019-05", "--format", "pdf", "--format", "CSV", "--out", tmp_path)
    assert said(cli(*write)) == said(cli(*write))
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"invoice-{name}.{ending}"
        for name in ("000003-2019-05-Boreal", "000004-2019-05-Cedar")
        for ending in ("csv", "pdf")
    ]
    (sent := tmp_path / "invoice-000004-2019-05-Cedar.pdf").write_bytes(b"as it was sent")
    assert "is there already and differs" in said(cli(*write), 2)
    assert sent.read_bytes() == b"as it was sent"


def test_every_way_to_read_files_gives_the_invoices_that_replay_cut(months, tmp_path, monkeypatch):
    assert "Cut 6 invoices for 3 periods, with 6 prior-period" in said(cli("replay", months, "--out", tmp_path))
    assert '2019-06</td><td>5 to 6</td><td class="number">4</td>' in (tmp_path / "report.html").read_text()
    settlement, found = settle(months), read_invoices(months, out=tmp_path / "papers")
    items = [(each.invoice, item.for_period, item.charge, item.amount) for each in found.records for item in each.items]
    assert [(row[0], *row[3:]) for row in settlement.invoices.rows] == items
    assert read_invoices(settlement).records == read_invoices(tmp_path).records == found.records
    record = json.loads(cli("invoice", "show", 3, months, "--json").stdout)
    assert invoice_digest(record) == found.records[2].digest
    assert record["digest"] in pdf_pages(found.files[2].read_bytes())[0]
    monkeypatch.setattr(workers, "WORTH_DIVIDING_BYTES", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    assert read_invoices(months, lines=True).records == found.records


def test_from_python_the_lines_add_up_to_each_invoice(months):
    found, sums = read_invoices(months, lines=True), Counter()
    for row in found.lines:
        sums[row["invoice"]] += row["difference"]
    assert sums == {row["invoice"]: row["total"] for row in found.totals} and len(sums) == 6
    assert found.waiting.rows[0] == ("Boreal", "2019-04", "cmsc_energy", Decimal("200.00"), False)
    assert read_invoices(months, number=9).records == ()
    with pytest.raises(CannotRun, match="not a format"):
        read_invoices(months, format=[])


def test_malformed_input_is_told(months, tmp_path):
    (broken := tmp_path / "broken.jsonl").write_text('{"type": "period.invoice", "period": "July"}\n')
    assert "broken.jsonl" in said(cli("invoice", "list", months, broken), 1).partition("JSON Lines, 1 line")[0]
    with pytest.raises(MalformedInput):
        read_invoices(months, broken, out=tmp_path / "papers")
    assert not (tmp_path / "papers").exists()


def test_the_running_system_gives_the_same_items_and_lines(system, months, tmp_path):
    def lines(run, *files):
        said(run("invoice", "lines", 5, *files, "--out", tmp_path / "lines.csv"))
        return [row | {"revision": ""} for row in csv.DictReader((tmp_path / "lines.csv").read_text().splitlines())]

    assert "No invoice has been cut." in said(system.cli("invoice", "list"))
    said(system.cli("send", months))
    for verb in ("list", "waiting"):
        assert system.cli("invoice", verb).stdout == cli("invoice", verb, months).stdout
    assert lines(system.cli) == lines(cli, months) != []
    said(system.cli("invoice", "write", "--number", 3, "--out", tmp_path))
    [page] = pdf_pages((tmp_path / "invoice-000003-2019-05-Boreal.pdf").read_bytes())
    assert json.loads(system.cli("invoice", "show", 3, "--json").stdout)["digest"] in page
