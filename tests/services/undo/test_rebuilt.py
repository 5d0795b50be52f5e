"""An undo where a unit is rebuilt: after an upgrade, and around a command that is set aside."""

from contextlib import closing

import pytest

from gridsettle import topics
from gridsettle.messages import parsing
from tests.shared.runtime.faulty_release import FaultyRelease
from tests.shared.runtime.test_set_aside import encoded, holding, last_verdicts

BILLING = "internal.billing/0"
CLOSE = {"type": "period.close", "id": "close", "at": "2019-05-02T09:00:00-05:00", "period": "2019-04"}
UNDO = {"type": "command.undo", "id": "undo", "at": CLOSE["at"], "command": "close", "reason": "a slip"}


@pytest.fixture
def simulation():
    with closing(FaultyRelease(0, partitions=1)) as simulation:
        simulation.recomputed_per_batch = 2000
        yield simulation


def standing(simulation):
    is_closed = simulation.said(topics.PERIODS)[-1]["status"] != "withdrawn"
    return last_verdicts(simulation.said(topics.REPLIES)), is_closed


def test_an_undo_that_an_earlier_release_found_invalid_holds_no_id_and_moves_no_clock(simulation, monkeypatch):
    with monkeypatch.context() as earlier_release:
        earlier_release.delitem(parsing._VALIDATORS, "command.undo")
        simulation.run(encoded(CLOSE, UNDO | {"at": "2020-01-01T09:00:00-05:00"}))
    assert standing(simulation) == ({"close": None, "undo": "invalid"}, True)
    simulation.lose_all_state()

    simulation.run(encoded(UNDO))

    assert standing(simulation) == ({"close": None, "undo": None}, False)
    assert simulation.said(topics.REPLIES)[-1]["dated"] == UNDO["at"]


@pytest.mark.parametrize(
    ("set_aside", "meanwhile"),
    [
        ("close", ({"close": "set_aside", "undo": "not_accepted"}, False)),
        ("undo", ({"close": None, "undo": "set_aside"}, True)),
    ],
)
def test_either_of_the_two_can_be_set_aside_and_taken_back(simulation, set_aside, meanwhile):
    for command in (CLOSE, UNDO):
        simulation.run(encoded(command))
    [record] = filter(holding(f'"id":"{set_aside}"'), simulation.records_of(BILLING))
    for handling, expected in (("set_aside", meanwhile), ("taken_back", ({"close": None, "undo": None}, False))):
        simulation.decide(BILLING, record, handling)
        simulation.run()
        assert standing(simulation) == expected
        marked = simulation.said(topics.UNDOABLE)[-1]
        assert bool(marked["undone"]) == (expected[0]["undo"] is None)


def test_a_close_that_is_set_aside_leaves_its_period_open(simulation):
    simulation.run(encoded(CLOSE))
    [record] = filter(holding('"id":"close"'), simulation.records_of(BILLING))
    simulation.decide(BILLING, record, "set_aside_for_good")
    simulation.run()
    assert standing(simulation) == ({"close": "set_aside"}, False)
