"""The one list of duties."""

from datetime import datetime

import pytest

from gridsettle.messages.published import Duty
from gridsettle.queries.lists import standing_duties
from gridsettle.queries.memory import Need
from tests.support.market import instant, slot


def listed(market, at):
    standing = standing_duties(market.memory(Need(Duty)), datetime.fromisoformat(instant(at)))
    return [(duty.kind, overdue) for duty, overdue in standing]


def test_a_declaration_brings_five_duties(suspended):
    kinds = [kind for kind, _ in listed(suspended, "2019-04-10 09:02")]
    assert kinds == [*["notify_authority"] * 3, "advise_participants", "end_suspension"]


def test_a_report_is_overdue_after_its_last_day_in_market_time_and_then_comes_first(resumed):
    resumed.do("notify", "11:00", suspension="storm")
    at_once = [("begin_review", False), ("final_report", False)]
    assert listed(resumed, "2019-04-26T04:59:59Z") == [*at_once, ("preliminary_report", False)]
    assert listed(resumed, "2019-04-26T05:00:00Z") == [("preliminary_report", True), *at_once]


@pytest.mark.parametrize(
    ("at", "expected"), [("2019-04-12 23:59:59", [("decide_split", False)]), ("2019-04-13 00:00", [])]
)
def test_an_undecided_split_lapses_and_is_never_overdue(market, at, expected):
    """Even when the clock that the reader has is ahead of the topic."""
    event = {"event": "e", "cause": "system_failure", "first": slot("2019-04-10 9:1")}
    market.accept("administration.open", "2019-04-10 09:00", **event, rectified_at=instant("2019-04-10 09:00"))
    assert listed(market, at) == expected


def test_nothing_is_owed_once_every_step_is_taken(resumed):
    resumed.do("notify", "11:00", suspension="storm")
    resumed.do("begin_review", "11:00", suspension="storm")
    for report in ("preliminary", "final"):
        resumed.do("issue_report", "11:00", suspension="storm", report=report, document="On file")
    assert listed(resumed, "2020-01-01 00:00") == []
