"""No invoice is lost, doubled, renumbered or worked out again, wherever the system is struck around a cut."""

import json
import os
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import chain

import pytest

from gridsettle import topics
from gridsettle.errors import RecordsLost
from gridsettle.live import cutting
from gridsettle.runtime.unit import PLAIN, REBUILD_REQUEST
from gridsettle_billing import invoicing
from gridsettle_billing.invoice_rules import items_of
from gridsettle_billing.invoicing import InvoicingStep
from tests.shared.runtime import checker
from tests.shared.runtime.cutter import CUTTER
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.faulty_release import AT_ONCE, FaultyRelease
from tests.shared.runtime.simulation import INVOICING
from tests.shared.runtime.test_crashes import STEPS
from tests.support import billed_market
from tests.support.market import Market, instant
from tests.support.sampling import few_and_the_rest

SEEDS = int(os.environ.get("SIMULATION_SEEDS", 30))
CLOSED = ("2019-04", "2019-05", "2019-06")
CUTTING = ["following the input", "all is settled", "the cut is due"]
CMSC, TALLY = "internal.cmsc/0", "settlement.lines/0"


def command(type, at, **fields):
    return json.dumps({"type": type, "id": f"{type} {at}", "at": instant(at), **fields}).encode()


@cache
def parts():
    """April, May and June, each up to its `period.invoice`. May and June carry corrections of April."""
    april, may, june = billed_market.steps()
    return april, may, [*june, command("period.invoice", "2019-07-04 09:00", period="2019-06")]


def content(invoices):
    return [(each["invoice"], each["period"], each["participant"], each["items"], each["total"]) for each in invoices]


@cache
def as_replayed():
    market = Market()
    for part in parts():
        market.send(*part)
    return content(each.model_dump(mode="json") for each in market.published[topics.INVOICES])


class AroundTheCut(FaultyRelease):
    """Besides the usual faults, it has some that fall only on the cutter, and on the batch that cuts."""

    faults_at_the_cut = 0

    def __init__(self, seed, **options):
        super().__init__(seed, **options)
        self.recomputed_per_batch = max(self.recomputed_per_batch, 300)  # Each close works on two months' hours.

    def move(self, name):
        super().move(name)
        if self.faults_at_the_cut and self.dice.random() < self._chance_of_a_fault(name):
            self.faults_at_the_cut -= 1
            self.disturb(name)

    def _chance_of_a_fault(self, name):
        if name == CUTTER:
            return 0.4 if self.paused_at.get(name) in CUTTING[1:] else 0.005
        checkpoint = self.broker.checkpoints.get(name)
        return 0.3 if name == INVOICING and checkpoint and self.cuts_due(checkpoint.offset) else 0

    def cuts_due(self, start=0):
        return sum(b"cut.due" in record.value for record in self.broker.committed(topics.TO_INVOICING.name, 0, start))

    def invoices(self):
        """Once the checker has found nothing wrong with them."""
        seen = self.published
        invoices = checker.invoices_in_order(seen(topics.INVOICES), seen(topics.INVOICE_RUNS))
        closed = {summary["period"] for summary in self.said(topics.PERIODS)}
        checker.require_each_cent_billed_once(seen(topics.LINES), invoices, seen(topics.UNINVOICED), closed)
        ledger = [
            [(record.offset, record.value) for record in self.broker.committed(topics.LINES.name, partition)]
            for partition in range(self.deployment.partitions)
        ]
        checker.require_cut_at_its_offsets(invoices, ledger)
        return invoices

    def upgrade(self, name):
        self.crash(name)
        stage, partition = self.places[name]
        self.stages[self.stages.index(stage)] = newer = replace(stage, logic_version=stage.logic_version + 1)
        self.places[name] = newer, partition

    def run_part(self, part, faults=0, **options):
        """All of it is stored at once, so the order overtakes the facts that it must wait for."""
        for value in part:
            self.send(value)
        self.run(faults=faults, **options)


def simulate(seed):
    """Half of the seeds send on without waiting for a cut, so an invoice may cover more than a replay's does."""
    with closing(AroundTheCut(seed, database=MemoryDatabase() if seed % 3 else None)) as simulation:
        if seed % 2 == 0:
            for part in parts():
                simulation.faults_at_the_cut = 8
                simulation.run_part(part, faults=8)
            assert content(simulation.invoices()) == as_replayed(), f"seed {seed}"
        else:
            simulation.faults_at_the_cut = 24
            simulation.run([*chain(*parts())], faults=24)
            assert simulation.invoices(), f"seed {seed}"
        assert [run["period"] for run in simulation.said(topics.INVOICE_RUNS, type="invoice.run")] == [*CLOSED]
    return simulation.seen


@pytest.mark.parametrize("seeds", few_and_the_rest(range(SEEDS), quick=2))
def test_faults_around_the_cut(seeds):
    seen = sum(map(simulate, seeds), Counter())
    assert seen["rebuilt"] and seen["one batch ahead"] and any(seen[f"crash: {point}"] for point in CUTTING)
    assert any(item["for_period"] != period for _, period, _, items, _ in as_replayed() for item in items)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "complaint"),
    [
        (cutting, "stages_behind", lambda *_: [], "seed"),
        (invoicing, "items_of", lambda period, owed, _carried: items_of(period, owed, {}), "invoiced before"),
        (
            InvoicingStep,
            "_cut",
            lambda step, order, cut=InvoicingStep._cut: [cut(step, order) for _ in "12"],
            "one run",
        ),
    ],
    ids=["it does not wait for the input", "it forgets what was invoiced", "it cuts twice"],
)
def test_the_checker_catches_a_broken_cut(monkeypatch, owner, name, broken, complaint):
    as_replayed()
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AssertionError, match=complaint):
        for seed in (0, 2, 4):
            simulate(seed)


@pytest.fixture
def simulation():
    """April is invoiced."""
    with closing(AroundTheCut(0, partitions=1, database=MemoryDatabase())) as simulation:
        simulation.records_per_batch, simulation.messages_per_batch, simulation.recomputed_per_batch = 300, 5000, 2000
        simulation.copy_chance = 1
        simulation.run_part(parts()[0])
        yield simulation


def require_it_to_go_on_as_replayed(simulation, *later):
    for part in later:
        simulation.run_part(part)
    assert content(simulation.invoices()) == as_replayed()


@pytest.mark.parametrize("redis_emptied", [False, True])
@pytest.mark.parametrize("point", STEPS[1:])
def test_a_crash_in_the_batch_that_cuts(simulation, point, redis_emptied):
    """With Redis emptied, it recovers from a copy that is older than the cut."""
    simulation.copy_chance = 0

    def is_there(name):
        is_cutting = name == INVOICING and not simulation.invoicing.due and simulation.cuts_due() > before
        return is_cutting and simulation.paused_at[name] == point

    before = simulation.cuts_due()
    simulation.run_part(parts()[1], stop_when=is_there)
    assert len(simulation.said(topics.INVOICE_RUNS, type="invoice.run")) == 1 + (point == "published")
    simulation.crash(INVOICING)
    if redis_emptied:
        del simulation.cache.hashes[INVOICING]

    require_it_to_go_on_as_replayed(simulation, [], parts()[2])


def ask_for_a_rebuild(simulation):
    for name in simulation.places:
        simulation.crash(name)
        simulation.cache.hashes[name].fields |= {REBUILD_REQUEST: PLAIN}


def empty_redis(simulation):
    for name in simulation.places:
        simulation.crash(name)
    simulation.cache.hashes.clear()


@pytest.mark.parametrize("befall", [AroundTheCut.lose_all_state, empty_redis, ask_for_a_rebuild])
def test_a_rebuild_publishes_nothing_and_the_next_invoices_go_on(simulation, befall):
    simulation.copy_chance = 0
    simulation.run_part(parts()[1])
    before = simulation.all_output()
    befall(simulation)
    simulation.run()
    assert simulation.all_output() == before
    require_it_to_go_on_as_replayed(simulation, parts()[2])


def test_a_release_that_would_cut_otherwise_leaves_what_was_cut(simulation, monkeypatch):
    """It would not have held back the participant with no facility, whose item therefore goes on the next invoices."""
    april = simulation.invoices()
    monkeypatch.setattr(InvoicingStep, "_holds", lambda *_: False)
    simulation.upgrade(INVOICING)

    simulation.run()
    assert simulation.seen["upgraded"] == 1 and simulation.invoices() == april
    simulation.run_part(parts()[1])

    invoices = simulation.invoices()
    assert invoices[: len(april)] == april
    [late] = [each for each in invoices if each["participant"] == "Twon"]
    assert (late["period"], [item["for_period"] for item in late["items"]]) == ("2019-05", ["2019-04"])


def test_a_cut_waits_for_a_unit_that_an_upgrade_corrects(monkeypatch):
    """That unit has no new input, so only its checkpoint's version shows that it has work to do."""
    *april, order = parts()[0]
    with closing(AroundTheCut(0, partitions=1)) as simulation:
        with monkeypatch.context() as earlier_release:
            earlier_release.setattr("gridsettle_cmsc.rules.lost_profit", lambda *_: 12_000)
            simulation.run_part(april)
        simulation.upgrade(CMSC)
        simulation.paused_at[CMSC] = "stopped"
        simulation.run_part([order])
        assert simulation.invoicing.due and simulation.said(topics.INVOICES) == []

        del simulation.paused_at[CMSC]
        simulation.run()
        assert content(simulation.invoices()) == [each for each in as_replayed() if each[1] == "2019-04"]


def test_what_an_adoption_changes_goes_on_the_next_invoices(simulation):
    april = simulation.invoices()
    simulation.run_part([command("rulebook.adopt", "2019-05-02 10:00", rulebook="settle_energy = true")])
    simulation.lose_all_state()
    simulation.run()
    assert simulation.invoices() == april
    simulation.run_part(parts()[1])

    invoices = simulation.invoices()
    assert invoices[: len(april)] == april
    first_of_may = invoices[len(april)]
    assert ("2019-04", "energy") in [(item["for_period"], item["charge"]) for item in first_of_may["items"]]
    assert first_of_may["rulebook_hash"] != april[0]["rulebook_hash"]


@pytest.mark.parametrize(("lost", "keep"), [(topics.INVOICES, 0), (topics.INVOICES, -2), (topics.INVOICE_RUNS, 0)])
def test_lost_invoices_are_not_numbered_again(simulation, lost, keep):
    """Even where the loss is accepted, or the checkpoint does not show it."""
    for record in simulation.broker.partitions[lost.name, 0][keep:]:
        record.committed = False
    left = simulation.published(topics.INVOICES)
    simulation.lose_all_state()
    with pytest.raises(RecordsLost, match=lost.name):
        simulation.run()
    assert simulation.published(topics.INVOICES) == left


def test_no_invoice_is_cut_while_a_total_is_set_aside(simulation):
    def is_boreals_new_credit(record):
        return b'"Boreal","charge":"cmsc_energy"' in record.value and b":40000," in record.value

    april = simulation.invoices()
    simulation.bugs[INVOICING] = (is_boreals_new_credit, AT_ONCE)
    simulation.run_part(parts()[1])
    [record] = filter(is_boreals_new_credit, simulation.records_of(INVOICING))
    simulation.decide(INVOICING, record, "set_aside")
    simulation.run()
    assert simulation.stops() == {} and len(simulation.said(topics.INVOICES)) == len(april)

    simulation.bugs.clear()
    simulation.decide(INVOICING, record, "taken_back")
    require_it_to_go_on_as_replayed(simulation, [], parts()[2])


def test_a_ledger_line_that_is_taken_back_reaches_the_summary_and_the_next_invoices(simulation):
    def is_the_adjustment(record):
        return json.loads(record.value)["charge"] == "adjustment"

    simulation.bugs[TALLY] = (is_the_adjustment, AT_ONCE)
    simulation.run_part(parts()[1])
    assert simulation.said(topics.INVOICES, period="2019-05") == [], "the cut waits for the unit that has stopped"
    [record] = filter(is_the_adjustment, simulation.records_of(TALLY))
    for handling in ("set_aside", "taken_back"):
        simulation.decide(TALLY, record, handling)
        simulation.run()
        simulation.bugs.clear()
    simulation.run_part(parts()[2])

    assert simulation.said(topics.PERIODS, period="2019-05")[-1]["balanced"]
    [may] = simulation.said(topics.INVOICE_RUNS, type="invoice.run", period="2019-05")
    assert list(may["imbalances"].values()) == ["-25.00"]
    [june] = simulation.said(topics.INVOICES, period="2019-06", participant="Boreal")
    assert ("2019-05", "25.00") in [(item["for_period"], item["amount"]) for item in june["items"]]
