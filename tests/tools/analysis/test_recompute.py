"""Every line follows from its explanation alone."""

from collections import Counter
from copy import deepcopy
from pathlib import Path

import pytest

from gridsettle.messages.ledger import RULE_OF_CHARGE
from tests.support.generated import short_and_whole_day
from tests.support.shared_folder import names_of_cases
from tests.tools.analysis import auditor
from tests.tools.analysis.helpers import read_csv, run


def audited(*arguments):
    """The charges of a run's lines, each of which is checked."""
    run("replay", *arguments, "--out", "results")
    ledger = read_csv("results/ledger.csv")
    explanations = run("explain", "results", "--all", "--json").json if ledger else []
    assert sorted(each["amount"] for each in explanations) == sorted(row["amount"] for row in ledger)
    for explanation in explanations:
        auditor.check(explanation)
    return Counter(row["charge"] for row in ledger)


def test_every_line_of_the_shared_cases(shared_folder):
    charges = Counter()
    for case in (shared_folder / name for name in names_of_cases()):
        if len(read_csv(case / "expected/ledger.csv") if (case / "expected/ledger.csv").exists() else ()):
            words = (case / "arguments").read_text().split()
            charges += audited(*(shared_folder / word if "/" in word else word for word in words))
    assert set(charges) >= set(RULE_OF_CHARGE) - {"corrective_measure", "cmsc_clawback"}


@short_and_whole_day
def test_every_line_of_a_generated_day(day):
    Path("day.jsonl").write_bytes(b"\n".join(day(participants=12)))
    assert {"cmsc_energy", "cmsc_uplift", "compensation_recovery", "generator_cost"} <= set(audited("day.jsonl"))


@short_and_whole_day
def test_every_line_of_a_day_with_energy(day):
    Path("day.jsonl").write_bytes(b"\n".join(day(participants=4)))
    Path("energy.toml").write_text("settle_energy = true")
    assert {"energy", "energy_uplift", "reserve_10S", "reserve_uplift"} <= set(
        audited("day.jsonl", "--rulebook", "energy.toml")
    )


def test_the_auditor_notices_a_wrong_input(settled):
    [explanation] = run("explain", "results", "--facility", "FURNACE-1", "--json").json
    auditor.check(explanation)
    wrong = deepcopy(explanation)
    [intervals] = [table for part in wrong["sections"] for table in part["tables"] if table["key"] == "intervals"]
    intervals["rows"][0][intervals["columns"].index("A")] = "15.26"
    with pytest.raises(AssertionError):
        auditor.check(wrong)
