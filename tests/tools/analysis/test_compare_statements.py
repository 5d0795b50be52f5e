"""A table of amounts as an operator would send it: with revisions, signs and charges that we cannot check."""

import datetime as dt
import json
from decimal import Decimal
from itertools import permutations
from pathlib import Path

import pytest

from gridsettle_analysis import CannotRun, compare_amounts, settle
from tests.tools.analysis.helpers import read_csv, run

KEY = "participant,facility,date,hour,charge"
GAS = "Example Power,GAS-1,2019-04-16,9"
RESERVE = f"{GAS},cmsc_10S,40.00"
MONTH_END = """\
{"type": "adjustment.post", "id": "a", "at": "2019-04-23T09:00:00-05:00", "adjustment": "A-1", \
"participant": "Example Steel", "amount": "7.00", "reason": "A test."}
{"type": "period.close", "id": "c", "at": "2019-05-08T09:00:00-05:00", "period": "2019-04"}
"""


def against(*lines, ours="results", **options):
    Path("statement.csv").write_text("\n".join(lines) + "\n")
    return compare_amounts(ours, "statement.csv", skip_malformed=True, **options)


def sizes(found):
    return [str(size) for size in found.differences.column("difference")]


def set_aside(found):
    return list(zip(*(found.set_aside.column(name) for name in ("charge", "second", "reason")), strict=True))


def test_the_highest_revision_stands_in_any_order(settled):
    rows = [f"{GAS},cmsc_energy,540.00,", f"{GAS.lower()},CMSC Energy,1.00,9", f"{GAS},cmsc_energy,550.75,10"]
    for order in permutations(rows):
        found = against(f"{KEY},amount,revision", f"{RESERVE},0", *order)
        assert sizes(found) == ["-5.00"]
    assert "Replaced by a higher revision, and not counted: 2 rows." in found.remarks
    assert "revision 10 changed the amount" in found.differences.column("counted_from")[0]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (["3,36.03125,1"], ["1.00"]),
        (["3,30,1", "3,6.03125,1"], ["1.00"]),
        ([",422.38,1"], ["2.00"]),
        (["3,0,1", "3,35.03125,2"], []),
    ],
)
def test_an_interval_is_revised_by_itself(settled, later, expected):
    rows = [*(f"{n},35.03125,0" for n in range(1, 13)), *later]
    found = against("facility,date,hour,interval,amount,revision", *(f"FURNACE-1,2019-04-16,9,{row}" for row in rows))
    assert sizes(found) == expected


def test_a_product_is_revised_by_itself(settled):
    rows = ["GAS-1,energy,500,0", "GAS-1,10S,40,0", "GAS-1,Energy,555.75,1"]
    assert sizes(against("facility,product,amount,revision", *rows)) == []


def test_codes_that_a_map_joins_are_revised_each_by_itself(settled):
    Path("map.toml").write_text(
        'format = 1\n[[table]]\n[table.values.charge]\nX1 = "cmsc_energy"\nX2 = "cmsc_energy"\nX3 = "-cmsc_energy"\n'
    )
    rows = [f"{GAS},X1,500,0", f"{GAS},X2,1,0", f"{GAS},x2,60,1", f"{GAS},X3,4.25,2", f"{RESERVE},0"]
    found = against(f"{KEY},amount,revision", *rows, map="map.toml")
    assert (sizes(found), found.equal) == ([], 2)


def test_a_revision_with_fewer_rows_is_pointed_out(settled):
    found = against("facility,amount,revision", "GAS-1,500,0", "GAS-1,40,0", "GAS-1,555.75,1")
    assert sizes(found) == ["-40.00"]
    assert "fewer rows than the one that it replaces: row 4, in place of rows 2-3" in repr(found.differences.rows)


@pytest.mark.parametrize(
    ("first", "second", "is_compared"),
    [("?,0", "550.75,1", True), ("550.75,0", "?,1", False), ("550.75,1", "550.75,one", False)],
)
def test_a_spoilt_row_counts_unless_it_is_replaced(settled, first, second, is_compared):
    found = against(f"{KEY},amount,revision", f"{RESERVE},0", *(f"{GAS},cmsc_energy,{row}" for row in (first, second)))
    assert len(found.faults) == 1
    assert sizes(found) == (["-5.00"] if is_compared else [])
    assert set_aside(found) == ([] if is_compared else [("cmsc_energy", None, "a row of the table has a fault")])


def test_a_sign_multiplies_the_amount_and_so_does_a_minus_before_the_charge(settled):
    rows = [f"{GAS},cmsc_energy,600,+", f"{GAS},cmsc_energy,44.25,-", f"{GAS},-cmsc_10S,40,'-"]
    found = against(f"{KEY},amount,sign", *rows)
    assert (sizes(found), found.equal, found.faults) == ([], 2, ())
    assert "should be + or -" in against(f"{KEY},amount,sign", *rows, f"{RESERVE},DR").faults[0]


@pytest.mark.parametrize(
    ("heading", "cells", "told"),
    [
        ("Debit/Credit", ("Credit", "Credit"), "the sign of the amounts"),
        ("D/C", ("D", "C"), "the sign of the amounts"),
        ("Side", ("DR", "CR"), "the sign of the amounts"),
        ("Statement Version", ("1", "2"), "may hold revisions"),
        ("Settlement Type", ("Preliminary", "Final"), "may hold revisions"),
    ],
)
def test_a_column_that_may_change_what_the_amounts_mean_is_refused(settled, heading, cells, told):
    with pytest.raises(CannotRun, match=told) as refused:
        against(f"{KEY},amount,{heading}", *(f"{RESERVE},{cell}" for cell in cells))
    assert heading in str(refused.value)


def test_versions_of_different_lines_need_no_map(settled):
    assert sizes(against(f"{KEY},amount,Version", f"{RESERVE},1", f"{GAS},cmsc_energy,555.75,2")) == []


def test_the_files_that_went_wrong(settled, shared_folder):
    folder = shared_folder / "faults/more-files"
    assert "Lines that differ: 0" in run("compare", "inputs", folder / "shadow-two-revisions.csv").text
    assert "sign of the amounts" in run("compare", "inputs", folder / "shadow-debit-credit-column.csv", status=2).text


def test_what_cannot_be_checked_is_listed_and_is_in_no_total(settled):
    rows = [f"{GAS},cmsc_energy,555.75", RESERVE, f"{GAS},energy,3000", f"{GAS},Global Adjustment,-7", f"{GAS},9900,-1"]
    found = against(f"{KEY},amount", *rows, "Example Power,GAS-1,2019-04-16,10,9900,-2.50")
    assert (sizes(found), found.faults, found.totals) == ([], (), (Decimal("595.75"),) * 2)
    assert set_aside(found)[:3] == [
        ("9900", -1, "not one of our charges"),
        ("Global Adjustment", -7, "not one of our charges"),
        ("energy", 3000, "our run does not settle energy and reserve (settle_energy = false)"),
    ]
    assert "9900 not one of our charges 2 -3.50" in run("compare", "results", "statement.csv").text
    assert "9900 not one of our charges 2 -3.50" in run("compare", "statement.csv", "results").text
    Path("energy.toml").write_text("settle_energy = true\n")
    assert "energy" in against(f"{KEY},amount", *rows, rulebook="energy.toml").differences.column("charge")


def test_one_participant_cannot_check_its_shares(settled):
    Path("own.toml").write_text("whole_market = false\n")
    run("replay", "inputs", "--rulebook", "own.toml", "--out", "own")
    rows = [f"Example Steel,{charge},-3" for charge in ("cmsc_uplift", "rebate", "adjustment")]
    found = against("participant,charge,amount", "Example Steel,cmsc_energy,420.38", *rows, ours="own")
    assert list(found.differences.column("charge")) == ["adjustment"]
    assert [(charge, "whole_market = false" in why) for charge, _, why in set_aside(found)] == [
        ("cmsc_uplift", True),
        ("rebate", True),
    ]
    assert "whole_market = false" in " ".join(against("participant,amount", "Example Steel,1", ours="own").remarks)


def test_a_rulebook_that_the_input_adopts_is_the_one_that_counts(settled):
    adopt = {"type": "rulebook.adopt", "id": "r", "at": "2019-04-17T09:00:00-05:00"}
    Path("inputs/own.jsonl").write_text(json.dumps(adopt | {"rulebook": "whole_market = false"}))
    run("replay", "inputs", "--out", "own")
    for ours in ("inputs", "own", settle("inputs")):
        found = against("participant,charge,amount", "Example Steel,cmsc_uplift,-3", ours=ours)
        assert [(charge, "whole_market = false" in why) for charge, _, why in set_aside(found)] == [
            ("cmsc_uplift", True)
        ]
    assert "one participant's view" in run("explain", "own", "--charge", "cmsc_uplift", status=2).text
    assert "adopted" not in json.loads(Path("results/run.json").read_text())


@pytest.mark.parametrize("charge", ["cmsc_enrgy", "cmsc", "cmsc_10X", "uplift"])
def test_a_near_miss_of_our_name_is_a_fault(settled, charge):
    found = against(f"{KEY},amount", RESERVE, f"{GAS},{charge},5")
    assert "should be one of the ledger's charges" in found.faults[0]
    assert set_aside(found) == []


def test_their_own_codes_and_names_call_for_a_map(settled):
    with pytest.raises(CannotRun, match=r'(?s)none of ours.*# "X1" = "\?"\n# "X2" = "\?"'):
        against(f"{KEY},amount", f"{GAS},X1,555.75", f"{GAS},X2,40")
    found = against(f"{KEY},amount", f"{GAS},X1,500", f"{GAS},X2,55.75", RESERVE)
    assert set(found.differences.column("cause")) == {"not in the table, unless under a code that is set aside: X1, X2"}
    assert "may have been paid under one" in found.remarks[-1] and "a map" in found.remarks[-1]
    found = against(f"{KEY},amount", RESERVE.replace("GAS-1", "DP-7"))
    assert "no line for the facility DP-7" in found.remarks[-1] and "a map" in found.remarks[-1]


@pytest.mark.parametrize("header", [KEY, "participant,facility,date,note,charge"])
def test_a_line_that_we_have_pending_is_set_aside(settled, header):
    Path("inputs/meters.csv").unlink()
    run("replay", "inputs", "--out", "results")
    found = against(f"{header},amount", RESERVE.upper())
    why = "pending in ours: it lacks the meter reading for intervals 1-12 (08:00 to 09:00)"
    assert (sizes(found), set_aside(found)) == ([], [("cmsc_10S", 40, why)])
    assert why in run("compare", "results", "statement.csv").text


@pytest.mark.parametrize("header", [KEY, "participant,facility,date,note,charge"])
@pytest.mark.parametrize("lacks", ["a registration for 2019-04-16", "a corrected meter reading or capacity"])
def test_energy_is_set_aside_too_without_a_registration_or_where_a_reading_stands_in(settled, header, lacks):
    Path("energy.toml").write_text("settle_energy = true\n")
    if "registration" in lacks:
        Path("inputs/facilities.csv").unlink()
    else:
        Path("inputs/slip.csv").write_text(Path("correction.csv").read_text().replace(",90,", ",999999,"))
    found = against(
        f"{header},amount", f"{GAS},energy,1", f"{GAS},cmsc_energy,1", ours="inputs", rulebook="energy.toml"
    )
    assert sizes(found) == []
    assert {"energy", "cmsc_energy"} <= {charge for charge, _, why in set_aside(found) if lacks in why}


def test_a_share_of_what_is_pending_is_set_aside(settled):
    Path("inputs/month-end.jsonl").write_text(MONTH_END)
    found = against("participant,date,charge,amount", "Example Steel,2019-04-30,cmsc_uplift,-1", ours="inputs")
    assert "cmsc_uplift" not in found.differences.column("charge")
    assert "meter readings for" in {charge: why for charge, _, why in set_aside(found)}["cmsc_uplift"]


def test_each_last_day_is_the_one_on_our_own_statement(settled):
    Path("month-end.jsonl").write_text(MONTH_END)
    run("replay", "inputs", "month-end.jsonl", "--out", "closed")
    run("statement", "Example Steel", "2019-04", "closed", "--format", "csv", "--out", "stated")
    [lines] = [path for path in Path("stated").rglob("*.csv") if "line,revision" in path.read_text().partition("\n")[0]]
    stated = {row["charge"]: dt.date.fromisoformat(row["disagree_by"]) for row in read_csv(lines)}
    found = compare_amounts("results", "closed", participant="Example Steel").differences
    last_days = dict(zip(found.column("charge"), found.column("disagree_by"), strict=True))
    assert last_days == {charge: stated[charge] for charge in ("adjustment", "adjustment_recovery", "cmsc_uplift")}
    assert len(set(stated.values())) == 3
    own = compare_amounts("closed", lines)
    assert (sizes(own), own.equal + len(own.set_aside)) == ([], len(stated))
    summed = against("participant,charge,amount", "Example Steel,cmsc_energy,1", ours="closed").differences
    assert summed.column("disagree_by")[0] == stated["cmsc_energy"]


def test_what_a_last_day_is_counted_from(settled):
    def last_days(*lines):
        return [(str(row[-2]), row[-1]) for row in against(*lines, participant="Example Power").differences.rows]

    # Fourteen business days, and Good Friday was 19 April.
    assert last_days(f"{KEY},amount", RESERVE) == [("2019-05-07", "2019-04-16, the trading day")]
    rows = ["cmsc_energy,555.75", "cmsc_10S,40"]
    assert last_days("charge,amount", *rows, "cmsc_30R,1") == [("None", "not known, since the table has no dates")]
    assert last_days("date,charge,amount", "2019-04-30,adjustment,1") == [
        ("2019-04-22", "2019-04-01, the earliest day for the posting")
    ]
    Path("inputs/posted.jsonl").write_text(MONTH_END.splitlines()[0].replace("Steel", "Power"))
    Path("slow.toml").write_text("disagreement_business_days = 5\n")
    run("replay", "inputs", "--rulebook", "slow.toml", "--out", "results")
    assert last_days("participant,amount", "Example Power,1") == [
        ("2019-05-08", "2019-04-16, the trading day, which is the earliest of 2 days in this sum")
    ]
    Path("inputs/meters.csv").unlink()  # The results still record their rulebook.
    assert last_days(f"{KEY},amount", RESERVE)[0][0] == "2019-05-08"
