import datetime as dt
import re
import tomllib

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.rulebook import (
    Rulebook,
    differences_from_record,
    load_rulebook,
    parse_rulebook,
    restore_rulebook,
    shipped_text,
)
from tests.support.price_scenes import DAY, open_event, price


def test_every_parameter_cites_a_clause_and_says_whose_value_it_is():
    entries = tomllib.loads(shipped_text())
    del entries["format"]
    assert set(entries) == set(Rulebook.model_fields) - {"rules_as_of"}
    for name, entry in entries.items():
        assert re.match(r"(Ch|App)\. \d", entry["clause"]), name
        assert entry["source"] in ("rule", "default"), name


@pytest.mark.parametrize("text", ['exclusion = "day"', '[exclusion]\nvalue = "day"'])
def test_a_file_gives_only_what_it_changes(text):
    assert parse_rulebook(text).differences(parse_rulebook("")) == ["exclusion"]


def test_a_recorded_rulebook_is_restored_whole():
    rulebook = parse_rulebook("floor_automated_from = 2003-08-01\nmateriality = 0.10", dt.date(2004, 7, 26))
    assert restore_rulebook(rulebook.model_dump_json()).differences(rulebook) == []


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('exclusoin = "day"', "exclusoin: is not a known field"),
        ('exclusion = "week"', "exclusion"),
        ("copy_limit_intervals = 0", "copy_limit_intervals"),
        ("materiality = 0.001", "materiality"),
        ('zones = ["Michigan"]', "zones: must list Ontario"),
        ("floor_from = 2003-06-26T17:00:00", "floor_from"),
        ('holidays = [{name = "Leap", month = 2, day = 29}]', "holidays.0"),
        ('holidays = [{name = "Far", month = 99999999999999999999, day = 1}]', "holidays.0.month"),
        ("average_between_copies_from = 0", 'should be a date like 2018-07-05, or "never"'),
        ("average_between_copies_from = false", 'should be a date like 2018-07-05, or "never"'),
        ("format = 2", "format is 2"),
        ("exclusion = day", "line 1"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, named):
    (path := tmp_path / "mine.toml").write_text(text + "\n")
    with pytest.raises(CannotRun, match=rf"mine\.toml.*{named}"):
        load_rulebook(path)


def test_a_missing_file_is_refused_by_name(tmp_path):
    with pytest.raises(CannotRun, match=r"absent\.toml cannot be read"):
        load_rulebook(tmp_path / "absent.toml")


@pytest.mark.parametrize("text", ["exclusion = 3", "price_limit = 1e99999999999999999999", "a = " + "[" * 5000])
def test_a_bad_rulebook_is_not_adopted(market, text):
    assert market.command("rulebook.adopt", f"{DAY} 08:00", rulebook=text).code == "invalid"
    assert len(market.published[topics.DEAD_LETTERS]) == 1


def test_adoption_prices_again_and_judges_only_later_commands(market):
    market.prices(f"{DAY} 8:12", "10")
    market.prices(f"{DAY} 9:5", "20")
    assert open_event(market, f"{DAY} 09:00", f"{DAY} 9:1", f"{DAY} 08:20") is None
    assert price(market, f"{DAY} 9:3") == "10.00 copy_forward"
    market.accept(
        "rulebook.adopt", f"{DAY} 09:00", rulebook="copy_limit_intervals = 2\nadministration_from = 2020-01-01"
    )
    assert price(market, f"{DAY} 9:3") == "20.00 copy_back"
    assert open_event(market, f"{DAY} 09:00", f"{DAY} 10:1", event="F") == "rule_not_in_force"


def recorded_by_the_first_release():
    return load_rulebook().model_dump_json(exclude={"average_between_copies_from", "settle_energy", "most_facilities"})


def test_a_record_that_lacks_a_parameter_keeps_the_behaviour_of_its_day():
    restored = restore_rulebook(recorded_by_the_first_release())
    assert (restored.average_between_copies_from, restored.settle_energy) == ("never", False)
    assert restore_rulebook(load_rulebook().model_dump_json()).average_between_copies_from == dt.date(2018, 7, 5)


@pytest.mark.parametrize(
    ("text", "differences"),
    [
        (None, []),
        ("materiality = 50", []),
        ("materiality = 60", ["materiality"]),
        ("average_between_copies_from = 2018-07-05", ["average_between_copies_from"]),
    ],
)
def test_a_new_default_does_not_stop_a_service_from_starting(tmp_path, text, differences):
    (tmp_path / "ours.toml").write_text(text or "")
    assert differences_from_record(text and tmp_path / "ours.toml", recorded_by_the_first_release()) == differences
