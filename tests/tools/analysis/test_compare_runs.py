from pathlib import Path

import pytest

from tests.services.billing.cases import DAY, close, constrained_off, consumer, cost_claim, credit
from tests.support.market import Market, saved
from tests.tools.analysis.helpers import read_csv, run


def differences(*arguments):
    run("compare", *arguments, "--out", "differences.csv")
    return [(row["charge"], row["difference"], row["cause"]) for row in read_csv("differences.csv")]


def test_a_corrected_fact_is_named_with_its_revision_and_values(settled):
    run("replay", "inputs", "correction.csv", "--out", "corrected")
    cause = "input: meter reading in intervals 3-4: 99.5 (revision 0) -> 90 (revision 1)"
    assert differences("results", "corrected") == [("cmsc_energy", "-46.11", cause)]
    assert differences("results", "corrected", "--tolerance", "46.10") != []
    assert (
        "Within the tolerance of 46.11: 1, for -46.11"
        in run("compare", "results", "corrected", "--tolerance=46.11").out
    )
    assert differences("results", "inputs") == []


def test_a_retraction_names_all_that_it_takes_back_and_a_retracted_stray_is_no_difference(settled):
    Path("back.csv").write_text(
        "date,hour,interval,price,revision,retracted\n2019-04-16,9,12,1,1,y\n2019-04-17,9,1,1,1,y"
    )
    run("replay", "inputs", "back.csv", "--out", "retracted")
    told = run("compare", "results", "retracted").text
    assert "prices.calculated Michigan 2019-04-16/9/12 energy: 31.00 (revision 0) -> retracted (revision 1)" in told
    assert "2019-04-17" not in told


def test_what_the_floor_on_negative_offers_saved(tmp_path):
    market = constrained_off("2003-05-10", rulebook="")
    close(market, "2003-05")
    day = saved(market, tmp_path / "day.jsonl")
    floor, uplift = differences(day, "--rules-as-of", "2003-06-27")
    rule = "rules_as_of unset -> 2003-06-27"
    assert floor[:2] == ("cmsc_energy", "-80000.00")
    assert floor[2] == f"{rule}: floor on negative offers (Ch. 9, 3.5.6-7) in intervals 1-12: not applied -> applied"
    assert uplift[:2] == ("cmsc_uplift", "80000.00")
    assert "81200.00 -> 1200.00; see cmsc_energy/Boreal/G/2003-05-10/9/ -80,000.00" in uplift[2]


@pytest.fixture
def claimed():
    market = Market()
    cost_claim(market)
    market.accept("claim.decide", "2019-04-21 09:00", claim="K", approve=True)
    return market


def test_each_parameter_and_the_input_get_their_own_part(tmp_path, claimed):
    run("replay", saved(claimed, tmp_path / "a.jsonl"), "--out", "a")
    claimed.load("2019-04-09 11", {"energy": "44"}, revision=1)
    Path("rules.toml").write_text('cost_markup_percent = 20\nmateriality = "60.00"')
    run("replay", saved(claimed, tmp_path / "b.jsonl"), "--out", "b", "--rulebook", "rules.toml")
    [(_, size, causes)] = differences("a", "b")
    markup, price = causes.split(" | ")
    assert (size, markup) == ("90.00", "cost_markup_percent 10 -> 20 (+100.00): markup_percent: 10.00 -> 20.00")
    assert price.startswith(f"input (-10.00): price in {DAY} hour 11 intervals 1-12: 40.00 -> 41.00")
    assert "hourly_prices.loaded 2019-04-09/11 energy: 40.00 (revision 0) -> 44.00 (revision 1)" in price


def test_commands_that_other_rules_refuse_are_told(tmp_path, claimed):
    told = run("compare", saved(claimed, tmp_path / "a.jsonl"), "--rules-as-of", "2004-01-01").out
    assert "The rules of 2004-01-01 lack administered pricing and suspension" in told
    assert "Refused only in the second:\n  c1: " in told


def test_a_share_is_traced_to_another_participant_s_reading_or_to_a_command(tmp_path):
    market = Market()
    credit(market, "100")
    for name in ("Ash", "Birch"):
        consumer(market, name, {9: 10})
    before_closing = saved(market, tmp_path / "open.jsonl")
    close(market)
    closed = saved(market, tmp_path / "closed.jsonl")
    market.quantities("L", f"{DAY} 9:4", a=130, participant="Birch", revision=1)
    [(_, size, cause)] = differences(closed, saved(market, tmp_path / "b.jsonl"), "--participant", "Ash")
    assert size == "16.67"
    assert f"meter.read Birch L {DAY}/9/4: energy 10 MW (revision 0) -> energy 130 MW (revision 1)" in cause
    assert ["only the second has period.close" in each[-1] for each in differences(before_closing, closed)] == [
        True
    ] * 2


def test_only_so_many_differences_are_traced(settled, monkeypatch):
    monkeypatch.setattr("gridsettle_analysis.compare.causes._MOST_TRACED", 3)
    found = differences("results", "--rules-as-of", "2004-01-01")
    assert [cause.partition(":")[0] for *_, cause in found] == ["rules_as_of unset -> 2004-01-01"] * 3 + ["not traced"]


def test_a_line_that_became_pending(settled):
    Path("inputs/conflict.csv").write_text(Path("correction.csv").read_text().replace("90,1", "90,0"))
    causes = {cause for *_, cause in differences("results", "inputs")}
    lacks = "the meter reading (in conflict) for intervals 3-4 (08:10 to 08:20)"
    assert causes == {f"input: it is pending, for lack of {lacks}"}


def test_input_edited_in_place_is_refused_unless_no_causes_are_asked(settled):
    meters = Path("inputs/meters.csv")
    meters.write_text(meters.read_text().replace("99.5", "100"))
    run("replay", "inputs", "--out", "second")
    assert "meters.csv has changed since" in run("compare", "results", "second").out
    assert differences("results", "second") == [("cmsc_energy", "14.25", "")]
    assert differences("results", "second", "--no-causes") == [("cmsc_energy", "14.25", "")]


def test_an_edited_ledger_gets_no_invented_cause(settled):
    run("replay", "inputs", "--out", "second")
    ledger = Path("second/ledger.csv")
    ledger.write_text(ledger.read_text().replace("555.75", "555.76"))
    [(_, _, cause)] = differences("results", "second")
    assert cause.startswith("cannot tell")
