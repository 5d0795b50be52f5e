"""The billing verbs as their user runs them: on files, and against the running system."""

import csv

from tests.services.billing.cases import close, consumer, credit
from tests.support.in_process.command_line import cli
from tests.support.market import Market, saved


def ran(result, status=0):
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def amounts(path):
    return [(row["charge"], row["amount"]) for row in csv.DictReader(path.read_text().splitlines())]


def test_a_statement_from_files_stays_in_its_folder_whatever_the_name(tmp_path):
    market = Market()
    credit(market, "100")
    consumer(market, "../Town", {9: 10})
    close(market)
    file, out = saved(market, tmp_path / "april.jsonl"), tmp_path / "out"
    assert "As of summary 1 of 1" in ran(cli("statement", "../Town", "2019-04", file, "--out", out))
    assert amounts(out / "statement-..%2FTown-2019-04-1.csv") == [("cmsc_uplift", "-100.00")]
    assert len(list(out.iterdir())) == 3
    assert "no line for a participant named 'Town'" in ran(cli("statement", "Town", "2019-04", file, "--out", out), 2)


def test_as_of_from_files_gives_the_earlier_statement_and_writes_over_no_other(tmp_path):
    def written():
        return {file.name: file.read_bytes() for file in out.iterdir()}

    market, later, out = Market(), Market(), tmp_path / "out"
    credit(market, "800")
    consumer(market, "Town", {9: 10})
    close(market)
    credit(later, "400", revision=1)
    closed, correction = saved(market, tmp_path / "closed.jsonl"), saved(later, tmp_path / "correction.jsonl")
    (both := tmp_path / "both.jsonl").write_bytes(b"\n".join(market.sent + later.sent))
    ran(cli("statement", "Boreal", "2019-04", closed, "--out", out))
    issued = written()
    for files in ([closed, correction], [both]):
        assert "As of summary 1 of 2" in ran(cli("statement", "Boreal", "2019-04", *files, "--as-of", 1, "--out", out))
        assert written() == issued
    assert "left as it is" in ran(cli("statement", "Boreal", "2019-04", correction, closed, "--out", out))
    assert issued.items() < written().items()
    assert amounts(out / "statement-Boreal-2019-04-1.csv") == [("cmsc_energy", "800.00")]
    assert amounts(out / "statement-Boreal-2019-04-1-version-2.csv") == [("cmsc_energy", "400.00")]


def test_a_period_is_closed_corrected_and_stated_again_on_the_running_system(system, tmp_path):
    market = Market()
    credit(market, "100")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 30})
    ran(system.cli("send", saved(market, tmp_path / "april.jsonl")))
    terms = ("--principal", "8", "--first-period", "2019-04", "--last-period", "2019-04", "--at", "2019-04-30 12:00")
    assert "licence_missing" in ran(system.cli("rebate", "distribute", "R", *terms))
    ran(system.cli("rebate", "distribute", "R", *terms, "--by-withdrawals"))
    ran(system.cli("rebate", "distribute", "S", *terms, "--share", "Boreal=1", "--share", "Town=3"))
    assert "5.1.5" in ran(system.cli("rebate", "return", "R", "--participant", "Town", "--amount", "1"))
    assert "not over" in ran(system.cli("period", "close", "2019-04"))
    ran(system.cli("period", "close", "2019-04", "--at", "2019-05-02 09:00"))
    _, number, *verdicts = ran(system.cli("period", "list")).splitlines()[-1].split()
    assert verdicts == ["yes", "yes"]

    issued, again, latest = (tmp_path / name for name in ("issued", "again", "latest"))
    ran(system.cli("statement", "Boreal", "2019-04", "--out", issued))
    credit(market, "60", revision=1)
    ran(system.cli("send", saved(market, tmp_path / "corrected.jsonl")))
    ran(system.cli("statement", "Boreal", "2019-04", "--out", again, "--as-of", number))
    assert {f.name: f.read_text() for f in again.iterdir()} == {f.name: f.read_text() for f in issued.iterdir()}
    assert amounts(again / f"statement-Boreal-2019-04-{number}.csv") == [("cmsc_energy", "100.00"), ("rebate", "2.00")]
    ran(system.cli("statement", "Town", "2019-04-30", "--out", latest))
    [lines] = latest.glob("*[0-9].csv")
    assert amounts(lines) == [("cmsc_uplift", "-15.00"), ("rebate", "2.00"), ("rebate", "6.00")]
    assert "Invoiced" not in ran(system.cli("period", "list"))
    ran(system.cli("period", "invoice", "2019-04"))
    assert "Invoiced: 2019-04." in ran(system.cli("period", "list"))
