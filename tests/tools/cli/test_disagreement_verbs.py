"""Disagreements and adjustments as their user handles them: on the running system, and from files."""

import re
import shlex
from decimal import Decimal

import pytest

from gridsettle_analysis import CannotRun, read_disagreements, settle
from tests.services.billing.cases import close, consumer, credit
from tests.services.billing.notices import adjust, decide, disagree
from tests.support.in_process.command_line import cli
from tests.support.market import Market, saved

FILE = "disagreement file --participant Boreal --date 2019-04-10 --charge cmsc_energy --grounds 'Bad [b]meter[/b]'"
POST = "adjustment post --participant Boreal --reason Fee"


@pytest.fixture
def april():
    market = Market()
    credit(market, "30")
    credit(market, "20", hour=10)
    consumer(market, "Town", {9: 10, 10: 10})
    market.tick("2019-04-15 09:00")
    return market


@pytest.fixture
def told(system, april):
    system.send(april.sent)

    def run(words, status=0, **options):
        done = system.cli(*shlex.split(words), **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


def test_a_notice_is_filed_decided_adjusted_and_looked_at_again(told, system, april):
    assert "No disagreements." in told("disagreement list")
    assert "Warning" not in told(f"{FILE} D --amount 62.50")
    told("disagreement decide D --uphold --reason Checked")
    assert "pays Boreal $12.50" in told(f"{POST} A --amount 12.50 --disagreement D")
    credit(april, "42.50", revision=1)
    system.send(april.sent)
    assert re.search(r"D +Boreal .* 2019-04-15 +upheld, look again", told("disagreement list"))
    shown = told("disagreement show D")
    assert re.search(r"G +9 +30\.00 +42\.50 +\+12\.50\n.*\n *Total +50\.00 +62\.50 +\+12\.50", shown)
    assert all(part in shown for part in ("Bad [b]meter[/b]", "It was in time", "Look again at the adjustment A."))
    assert "No disagreements." in told("disagreement list --status open")
    assert "No disagreement named E was filed." in told("disagreement show E", 2)


def test_slips_in_a_notice_are_warned_of(told):
    told(f"{FILE} D --hour 9")
    assert "Warning" not in told(f"{FILE} E --hour 10 --dry-run")
    assert "Boreal has already disagreed with this, in D." in told(f"{FILE} E --dry-run")
    assert "Boreal has no such line on 2019-04-10" in told(f"{FILE} E --hour 3 --dry-run")
    assert "last day" not in told(f"{FILE} E --dry-run --at 2019-05-01T23:59")
    assert "The last day for this notice was 2019-05-01." in told(f"{FILE} E --dry-run --at 2019-05-02T00:00")
    told("disagreement withdraw D")
    assert "Warning" not in told(f"{FILE} E --dry-run")


def test_slips_in_an_adjustment_are_warned_of(told, system, april):
    told(f"{FILE} D")
    assert "Warning" not in told(f"{POST} A --amount 5 --disagreement D --id first")
    told("disagreement decide D --reject --reason No")
    credit(april, "35", revision=1)
    system.send(april.sent)
    warned = told(f"{POST} B --amount 5 --disagreement D --dry-run")
    assert all(part in warned for part in ("D was rejected.", "already answered by A.", "has changed by +5.00"))
    told("undo first --reason Mistyped")
    assert "already answered" not in told(f"{POST} B --amount 5 --disagreement D --dry-run")
    misspelt = told("adjustment post C --participant Borael --reason Fee --amount 5 --dry-run")
    assert all(part in misspelt for part in ('The nearest is "Boreal".', "Would be pending", "No amount would change"))


def test_invoicing_warns_until_an_adjustment_has_been_looked_at_again(told, system, april):
    told(f"{FILE} D")
    told(f"{POST} A --amount 5 --disagreement D")
    told("period close 2019-04 --at 2019-05-02T09:00")
    assert "Warning" not in told("period invoice 2019-04 --dry-run")
    credit(april, "35", revision=1)
    system.send(april.sent)
    assert "yet to look again at 1 adjustment (A)" in told("period invoice 2019-04 --dry-run")
    preview = system.operator.post("/api/v1/consequences", json={"type": "period.invoice", "period": "2019-04"})
    assert [each["code"] for each in preview.json()["warnings"]] == ["adjustment_in_doubt"]
    told("disagreement decide D --uphold --reason Both")
    assert "Warning" not in told("period invoice 2019-04 --dry-run")


def test_the_money_is_shown_before_an_adjustment_and_before_its_undo(told):
    asked = told(f"{POST} A --amount -7.25 --id first", answers=["y"])
    assert re.search(r"Boreal +All charges +-7\.25", asked)
    assert "Loads and exports would bear 7.25 less at the period's close." in asked
    told("period close 2019-04 --at 2019-05-02T09:00")
    undoing = told("undo first --reason Mistyped --dry-run")
    assert re.search(r"Boreal +All charges +\+7\.25", undoing)
    assert re.search(r"Town +All charges +-7\.25", undoing)
    assert "It would revise the closed period 2019-04." in undoing


def test_under_the_two_person_rule_an_adjustment_is_left_to_the_console(told, system):
    sent, rule = system.commands_sent(), {"GRIDSETTLE_TWO_PEOPLE": "adjust"}
    assert "needs a second person" in told(f"{POST} A --amount 5", 2, env=rule)
    assert system.commands_sent() == sent
    assert "is filed" in told(f"{FILE} D", env=rule)


def test_files_give_the_notices_the_adjustments_and_their_explanations(april, tmp_path):
    def of_files(words):
        return cli(*shlex.split(words), file, check=True).stdout

    before = saved(april, tmp_path / "before.jsonl")
    disagree(april, hour=9)
    decide(april)
    adjust(april)
    mistake = adjust(april, "B", amount="-1", disagreement=None)
    adjust(april, "C", participant="Borael", disagreement=None)
    close(april)
    april.undo(mistake, "2019-06-06 09:00")
    credit(april, "31", revision=1)
    file = saved(april, tmp_path / "april.jsonl")

    assert re.search(r"G +9 +30\.00 +31\.00 +\+1\.00", of_files("disagreement show D"))
    assert re.findall(r"2019-04 +(\w+)", of_files("adjustment list")) == ["posted", "undone", "pending"]
    assert "No adjustments." in of_files("adjustment list --period 2019-05")
    explained = of_files("explain --charge adjustment --reference A")
    assert all(part in explained for part in ("No reading can be had.", "12.50", "Answers the disagreement"))
    assert re.search(r"adjustment +12\.50", of_files("explain --charge adjustment_recovery"))
    compared = cli("compare", before, file).stdout
    assert "see only the second has adjustment.post of 2019-04-15 09:00" in " ".join(compared.split())


def test_python_reads_them_too_and_the_report_counts_the_open_ones(april, tmp_path):
    disagree(april, "Late", at="2019-05-06 09:00", hour=10)
    disagree(april, at="2019-05-06 09:00", hour=9)
    decide(april, "Late", at="2019-05-06 09:00", uphold=False)
    adjust(april, at="2019-05-06 09:00")
    credit(april, "31", revision=1)
    settled = settle(saved(april, tmp_path / "april.jsonl"), out=tmp_path / "out")

    found = read_disagreements(settled)
    columns = map(found.notices.column, ("disagreement", "status", "late", "look_again"))
    assert list(zip(*columns, strict=True)) == [("D", "open", False, True), ("Late", "rejected", True, False)]
    assert (found.lines, list(found.adjustments.column("amount"))) == (None, [Decimal("12.50")])
    [line] = read_disagreements(settled, disagreement="D").lines
    assert (line["was"], line["now"], line["change"]) == (30, 31, 1)
    assert "Late" in repr(found)
    with pytest.raises(CannotRun, match="No disagreement named D was filed by Town"):
        read_disagreements(settled, disagreement="D", participant="Town")
    report = (tmp_path / "out/report.html").read_text()
    assert all(part in report for part in ("1 disagreement, listed in", "Adjustment"))
