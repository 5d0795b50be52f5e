"""What a notice of disagreement says of the ledger outlasts crashes and rebuilds, and covers lines from before it."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.disagreements import DISAGREEMENT_NEEDS, whole_disagreement
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox
from tests.properties.test_undoing import published_in
from tests.services.billing.cases import close, consumer, credit
from tests.services.billing.notices import adjust, disagree
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.simulation import Simulation
from tests.support.market import Market
from tests.support.sampling import each_of

ACTS = (
    lambda market: (credit(market, "30"), consumer(market, "Town", {9: 10})),
    close,
    lambda market: market.tick("2019-07-15 09:00"),
    lambda market: credit(market, "31", revision=1),
    lambda market: disagree(market, at="2019-08-05 09:00"),
    lambda market: adjust(market, at="2019-08-05 09:00"),
    lambda market: credit(market, "45", revision=2),
)


def play(simulation, acts, market, faults=0):
    """Each act is settled before the next is sent."""
    for act in acts:
        before = len(market.sent)
        act(market)
        simulation.run(market.sent[before:], faults=faults)


def whole_in(simulation):
    results = MemoryResults([*DISAGREEMENT_NEEDS, Need(LedgerLine)])
    for topic in results.topics:
        for partition in range(simulation.deployment.partitions):
            for record in simulation.broker.committed(topic.name, partition):
                results.add(serialization.decode(topic, record), partition, record.offset)
    return whole_disagreement(results, "D")


def assert_late_then_timely(simulation, market, faults=0):
    play(simulation, ACTS[4:6], market, faults)
    notice = whole_in(simulation).notice
    assert (notice.late, str(notice.disagree_by), notice.look_again) == (True, "2019-08-02", ())
    play(simulation, ACTS[6:], market, faults)
    whole = whole_in(simulation)
    assert (whole.notice.late, str(whole.notice.disagree_by), whole.notice.look_again) == (False, "2019-08-23", ("A",))
    assert (str(whole.amount_when_filed), str(whole.amount_now)) == ("31.00", "45.00")


@pytest.mark.parametrize("seed", each_of(range(12), quick=1))
def test_crashes_and_the_loss_of_all_state_change_no_notice(seed):
    market, simulation = Market(), Simulation(seed, database=MemoryDatabase() if seed % 2 else None)
    simulation.recomputed_per_batch *= 30  # A close has two months of hours to go through.
    play(simulation, ACTS[:4], market, faults=5)
    assert_late_then_timely(simulation, market, faults=5)
    published = list(published_in(simulation))
    for name in simulation.places:
        simulation.crash(name)
    simulation.cache.hashes.clear()
    simulation.database = None
    simulation.run()
    simulation.close()
    assert list(published_in(simulation)) == published


def test_a_notice_may_name_a_line_from_before_the_release_that_took_notices():
    market, simulation = Market(), Simulation(0)
    simulation.recomputed_per_batch *= 30
    places = simulation.places
    simulation.places = {
        name: (replace(stage, logic_version=max(1, stage.logic_version - 1)), partition)
        for name, (stage, partition) in places.items()
        if stage.reads not in (topics.PERIODS, topics.TO_DISAGREEMENTS)
    }
    with patch.object(Outbox, "wants", lambda _, topic: topic is not topics.TO_DISAGREEMENTS):
        play(simulation, ACTS[:4], market)
    assert not simulation.published(topics.TO_DISAGREEMENTS)
    ledger = simulation.published(topics.LINES)
    for name in simulation.places:
        simulation.crash(name)
    simulation.places = places
    simulation.run()
    assert simulation.published(topics.LINES) == ledger
    assert_late_then_timely(simulation, market)
    simulation.close()
