"""What looks like a slip is told in the confirmation, in the API's preview, and to a proposal's second person."""

from unittest.mock import patch

import pytest

from gridsettle.errors import Unreachable
from gridsettle_analysis.trial import known
from tests.services.claims.scenes import with_a_claim
from tests.services.console.tabs import Tab
from tests.support.in_process.system import InProcess
from tests.support.market import instant, slot

CLAIM = {"claim": "L", "facility": "F", "kind": "load_bid"}
SPAN = {"first": slot("2019-04-10 9:1"), "last": slot("2019-04-10 9:2")}
TYPED_SPAN = {f"{end}.{part}": str(value) for end, parts in SPAN.items() for part, value in parts.items()}


@pytest.fixture
def system():
    with InProcess(two_people="approve").running() as system:
        system.send(with_a_claim().sent)
        yield system


def warnings(client, kind, /, **fields):
    response = client.post("/api/v1/consequences", json={"type": kind, **fields})
    assert response.status_code == 200, response.text
    return response.json()["warnings"]


def test_a_command_that_shows_no_effect_is_sent_only_with_its_warning_ticked(system):
    tab = Tab(system.operator, "/act/claim.submit", kind="load_bid")
    tab.press("review", CLAIM | TYPED_SPAN | {"participant": "Boral"})
    assert "The nearest is &#34;Boreal&#34;." in tab.response.text
    assert tab.press("send").response.status_code != 303
    assert system.commands_sent()[-1]["claim"] == "K"
    assert tab.press("send", tab.tick_all()).response.status_code == 303


def test_a_participant_is_offered_no_other_name(system):
    tab = Tab(system.client("participant", "Boral"), "/act/claim.submit", kind="load_bid")
    page = tab.press("review", CLAIM | TYPED_SPAN).response.text
    assert ("Confirm and send" in page, "Boreal" in page) == (True, False)


def test_the_preview_warns_of_what_it_can_even_where_the_state_cannot_be_read(system):
    system.operator.do("administration.open", event="E", cause="system_failure", first=slot("2019-04-10 23:1"))
    ceasing = {"event": "E", "rectified_at": instant("2019-04-18 00:00")}
    found = warnings(system.operator, "administration.cease", **ceasing)
    assert [(each["code"], each["field"]) for each in found] == [
        ("ends_in_future", "rectified_at"),
        ("long_event", "rectified_at"),
    ]
    with patch.object(known, "live_state", side_effect=Unreachable("Redis does not answer.")):
        assert warnings(system.operator, "administration.cease", **ceasing) == found[:1]


def test_the_second_person_is_warned_too(system):
    first, second = system.client("reviewer", name="Rae"), system.client("reviewer", name="Sam")
    approval = {"type": "claim.decide", "id": "a", "claim": "K", "approve": True}
    costs = {"fuel": "90000", "variable": "1000"}
    assert first.post("/api/v1/commands", json=approval | {"verified_costs": costs}).json()["state"] == "proposed"
    assert "The verified costs, $91,000.00, exceed those claimed, $10,000.00." in second.get("/proposals").text
