"""Random months of corrections, awards and adjustments, against invoices that are worked out from the ledger alone."""

import random
from collections import Counter
from decimal import Decimal
from functools import cache

import pytest

from gridsettle import topics
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.invoices import INVOICE_NEEDS, invoices_of, lines_behind
from gridsettle.queries.memory import Need
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.records import Record, in_batches
from gridsettle_analysis.replay import Sink, replay
from tests.services.billing.cases import DAY, consumer, cost_claim, credit
from tests.support.market import Market
from tests.support.sampling import each_of

SEEDS = each_of(range(30), quick=3)
MONTHS = ["2019-04", "2019-05", "2019-06", "2019-07"]


class Months:
    """Plays a market, and keeps the books that a billing team would keep by hand."""

    def __init__(self, seed):
        self.dice, self.market = random.Random(seed), Market(cached_per_table=20)
        self.carried, self.invoiced, self.rows = Counter(), set(), []
        self.paid_in, self.has_a_facility, self.posted, self.revision = None, False, [], 0
        cost_claim(self.market)
        for month in MONTHS:
            credit(self.market, "30", day=f"{month}-10")
            consumer(self.market, "Town", {9: self.dice.randint(1, 30)}, day=f"{month}-10")
        consumer(self.market, "Kiln", {9: 7}, day=DAY)
        for number, month in enumerate([*MONTHS, "2019-08"]):
            self.month, self.at = month, f"{month}-25 09:00"
            for period in MONTHS[:number]:
                self.market.accept("period.close", self.at, period=period)
            for _ in range(8):
                self.revision += 1
                self.dice.choice([self.correct, self.decide, self.adjust, self.undo, self.register, self.invoice])()
        while len(self.invoiced) < len(MONTHS):
            self.invoice()

    def correct(self):
        price = str(self.dice.choice([0, 30, self.dice.randint(-99, 999)]))
        self.market.prices(f"{self.dice.choice(MONTHS)}-10 9", price, revision=self.revision)

    def decide(self):
        approve, costs = self.dice.random() < 0.6, {"fuel": str(self.dice.randint(900, 999)), "variable": "0"}
        self.market.accept("claim.decide", self.at, claim="K", approve=approve, verified_costs=costs)
        self.paid_in = (self.paid_in or self.month) if approve else None

    def adjust(self):
        about = {"adjustment": f"A{self.revision}", "participant": self.dice.choice(["Boreal", "Town", "Dam"])}
        amount = str(Decimal(self.dice.choice([-1, 1]) * self.dice.randint(1, 99999)) / 100)
        self.posted.append(self.market.accept("adjustment.post", self.at, amount=amount, reason="agreed", **about))

    def undo(self):
        if self.posted:
            assert self.market.undo(self.posted.pop(self.dice.randrange(len(self.posted))), self.at).accepted

    def register(self):
        self.has_a_facility = not self.has_a_facility
        self.market.register("D", participant="Dam", revision=self.revision, retracted=not self.has_a_facility)

    def invoice(self):
        if not (left := [period for period in MONTHS if period < self.month and period not in self.invoiced]):
            return
        self.invoiced.add(period := self.dice.choice(left))
        self.market.accept("period.invoice", self.at, period=period)
        items = {key: amount for key, amount in self.uncarried().items() if key[0] != "Dam" or self.has_a_facility}
        for number, who in enumerate(sorted({key[0] for key in items}), self.rows[-1][0] + 1 if self.rows else 1):
            self.rows += [(number, period, *key, amount) for key, amount in sorted(items.items()) if key[0] == who]
        self.carried.update(items)

    def uncarried(self):
        owed = Counter()
        for row in self.market.rows("ledger.csv"):
            period = self.paid_in if row["charge"] == "generator_cost" else row["date"][:7]
            if period in self.invoiced:
                owed[row["participant"], period, row["charge"]] += Decimal(row["amount"])
        owed.subtract(self.carried)
        return {key: amount for key, amount in owed.items() if amount}


played = cache(Months)


def rows_of(invoices):
    return [
        (each.invoice, each.period, each.participant, item.for_period, item.charge, item.amount)
        for each in invoices
        for item in each.items
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_cent_of_an_invoiced_period_is_on_one_invoice_or_waits(seed):
    months = played(seed)
    months.revision += 1
    assert rows_of(months.market.published[topics.INVOICES]) == months.rows != []
    months.correct()
    waiting = months.market.latest(topics.UNINVOICED)
    found = {(each.participant, each.period, item.charge): item.amount for each in waiting for item in each.items}
    assert found == months.uncarried()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replay_cuts_on_exactly_the_input_before_each_command_wherever_its_batches_end(seed):
    months, cut = played(seed), []
    escaped = [value.replace(b'"period.invoice"', rb'"period\u002einvoice"', seed % 2) for value in months.market.sent]
    batches = in_batches((Record(value, "the test") for value in escaped), [10**6, 97, 1000][seed % 3])
    sink = Sink([topics.INVOICES], lambda sent: cut.append(sent.message))
    replay(batches, load_rulebook(), sink, workers=2 if seed % 10 == 0 else 1)
    assert rows_of(cut) == months.rows


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lines_behind_each_item_carry_on_from_the_invoice_before(seed):
    results, carried = played(seed).market.memory(*INVOICE_NEEDS, Need(LedgerLine)), Counter()
    for invoice in invoices_of(results):
        for item in invoice.items:
            behind = lines_behind(results, invoice, item).lines
            assert sum(part.difference for part in behind) == item.amount
            for part in behind:
                assert part.was == carried[item.for_period, part.line.line]
                carried[item.for_period, part.line.line] = part.now
    assert carried
