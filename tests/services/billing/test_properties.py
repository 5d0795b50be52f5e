"""Seeded markets, put through billing alone in any order and batching, against a plain recount."""

import datetime as dt
import random
from collections import Counter, defaultdict
from fractions import Fraction

import pytest

from gridsettle import topics
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.market_time import EST, hour_number, hour_parts
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.billing import ClosePeriod, DistributeRebate
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.internal.checked import Facility, Registration
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.internal.settled import HourTotals
from gridsettle.messages.ledger import LedgerLine
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.partitions import partition_of
from gridsettle_billing.handlers import STAGES
from gridsettle_billing.period_rules import shared
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import SHEETS
from tests.services.billing.cases import PARTITIONS, deliveries
from tests.support.sampling import each_of

NAMES = ["Ash", "Birch", "Cedar", "ash"]
DAYS = {"2019-04": dt.date(2019, 4, 30), "2019-05": dt.date(2019, 5, 1)}
NOW = dt.datetime(2019, 6, 1, tzinfo=EST)
SEEDS = each_of(range(16), quick=2)


def plain_shares(total, weights):
    exact = {name: Fraction(total * weight, sum(weights.values())) for name, weight in weights.items()}
    shares = {name: int(share) for name, share in exact.items()}
    for name in sorted(exact, key=lambda name: (-abs(exact[name] - shares[name]), name))[
        : abs(total - sum(shares.values()))
    ]:
        shares[name] += 1 if total > 0 else -1
    return shares


def versions_of_everything(dice, whole):
    """For each subject, the messages about it in order. If `whole`, the last versions leave nothing pending."""
    subjects = []
    for period, day in DAYS.items():
        for who in NAMES:
            subjects.append(
                [Registration(who, "L", day, Facility("non_dispatchable_load", "Ontario", until=day), 0, "")]
            )
            for hour in range(1, 25):
                versions = [an_hour(dice, who, hour_number(day, hour), False) for _ in range(dice.choice([0, 0, 1]))]
                subjects.append([*versions, an_hour(dice, who, hour_number(day, hour), whole)])
        for charge in RECOVERY_OF:
            who, amounts = dice.choice(NAMES), [dice.choice([0, dice.randrange(10**6)]) for _ in range(2)]
            subjects.append([Recoverable(charge, f"K {period}", who, period, cents) for cents in amounts])
    commands = [ClosePeriod(id=period, at=NOW, period=period) for period in dice.sample(sorted(DAYS), 2)]
    terms = {"first_period": "2019-04", "last_period": "2019-05", "licence": {"by": "withdrawals"}}
    commands.append(DistributeRebate(id="r", at=NOW, rebate="R", principal="1000.01", **terms))
    return [*subjects, [DatedCommand(command, NOW) for command in commands]]


def an_hour(dice, who, hour, whole):
    return HourTotals(
        participant=who,
        hour=hour,
        cmsc_cents=dice.choice([0, dice.randint(-500, 5000)]),
        clawback_cents={"G": -dice.randint(1, 900)} if dice.random() < 0.1 else {},
        loads_kw=dice.choice([7, 7, dice.randint(1, 10**7)]) if whole or dice.random() < 0.4 else 0,
        exports_kw=dice.choice([0, 0, 7]),
        readings={"L": 12 if whole or dice.random() < 0.99 else 11},
    )


def lines_of(versions):
    """What CMSC or claims would write to the ledger beside these messages."""
    before = 0
    for revision, message in enumerate(versions, 1):
        if isinstance(message, HourTotals):
            cents, (day, hour), about = message.cmsc_cents, hour_parts(message.hour), {"charge": "cmsc_energy"}
        elif isinstance(message, Recoverable):
            cents, day, hour = message.amount_cents, DAYS["2019-04"], 1
            about = {"charge": message.charge, "reference": message.reference}
        else:
            return
        amounts = {"amount": dollars(cents), "delta": dollars(cents - before), "revision": revision}
        yield LedgerLine(participant=message.participant, date=day, hour=hour, **about, **amounts)
        before = cents


class Run:
    """Billing's input and the others' ledger lines arrive in no relation to each other."""

    def __init__(self, subjects, dice):
        self.results, self.published = Results(), defaultdict(list)
        outputs = [topics.LINES, topics.PERIODS, topics.PENDING]
        engine = Engine(STAGES, parse_rulebook(""), outputs, self.receive, partitions=PARTITIONS, cached_per_table=3)
        queues = [list(queue) for versions in subjects for queue in (versions, lines_of(versions))]
        turns = [queue for queue in queues for _ in queue]
        dice.shuffle(turns)
        while turns:
            size = dice.choice([1, 5, 30, 200])
            batch, turns = [queue.pop(0) for queue in turns[:size]], turns[size:]
            engine.feed(topics.TO_BILLING, [message for message in batch if not isinstance(message, LedgerLine)])
            for line in (message for message in batch if isinstance(message, LedgerLine)):
                self.keep(topics.LINES, line.participant, line)
                engine.feed(topics.LINES, [line], partition_of(line.participant, PARTITIONS))

    def receive(self, outgoing):
        self.keep(outgoing.topic, outgoing.key, outgoing.message)

    def keep(self, topic, key, message):
        self.published[topic].append(message)
        self.results.add(topic, key, message)

    def files(self):
        return {sheet.file: Counter(self.results.rows(sheet)) for sheet in SHEETS}

    def cents(self, charge, reference):
        latest = {line.line: line for line in self.published[topics.LINES]}.values()
        return {
            line.participant: to_cents(line.amount)
            for line in latest
            if line.amount and (line.charge, line.reference) == (charge, reference)
        }


def test_shares_always_add_up():
    dice = random.Random(1)
    for _ in range(2000):
        total = dice.randint(-(10 ** dice.randint(0, 15)), 10 ** dice.randint(0, 15))
        weights = {f"P{n}": dice.choice([0, 1, 3, dice.randrange(10**12)]) for n in range(dice.randint(0, 9))}
        shares = shared(total, weights)
        if total and not any(weights.values()):
            assert shares is None
        else:
            assert sum(shares.values()) == total
            assert not total or shares == {name: cents for name, cents in plain_shares(total, weights).items() if cents}


@pytest.mark.parametrize("seed", SEEDS)
def test_any_order_and_batching_gives_the_recount_and_true_summaries(seed):
    dice, whole = random.Random(seed), seed % 2 == 0
    subjects = versions_of_everything(dice, whole)
    run = Run(subjects, dice)
    assert run.files() == Run([versions[-1:] for versions in subjects[:-1]] + subjects[-1:], dice).files()
    check_against_recount(run, [versions[-1] for versions in subjects])
    for summary in run.published[topics.PERIODS]:
        check_is_true_of_its_offsets(summary, run)
    latest = {summary.period: summary for summary in run.published[topics.PERIODS]}
    assert sorted(latest) == sorted(DAYS)
    if whole:
        assert all(summary.complete and summary.balanced for summary in latest.values())
        assert sum(line.delta for line in run.published[topics.LINES] if line.charge != "rebate") == 0


def check_against_recount(run, final):
    loads = Counter()
    for period, day in DAYS.items():
        uplift, withdrawn = Counter(), Counter()
        for number in range(hour_number(day, 1), hour_number(day, 24) + 1):
            hour = [each for each in final if isinstance(each, HourTotals) and each.hour == number]
            weights = {each.participant: each.loads_kw + each.exports_kw for each in hour}
            total = sum(each.cmsc_cents + (period == "2019-04") * sum(each.clawback_cents.values()) for each in hour)
            uplift.update(plain_shares(-total, weights) if any(weights.values()) else {})
            withdrawn.update(weights)
            loads.update({each.participant: each.loads_kw for each in hour})
        assert Counter(run.cents("cmsc_uplift", period)) == uplift
        claims = [each for each in final if isinstance(each, Recoverable) and each.period == period]
        costs = sum(each.amount_cents for each in claims if each.charge in ("generator_cost", "load_bid"))
        others = sum(each.amount_cents for each in claims) - costs
        assert Counter(run.cents("compensation_recovery", period)) == Counter(plain_shares(-costs, withdrawn))
        assert Counter(run.cents("adjustment_recovery", period)) == Counter(plain_shares(-others, withdrawn))
    assert Counter(run.cents("rebate", "R")) == Counter(plain_shares(100001, loads))


def check_is_true_of_its_offsets(summary, run):
    covered = {
        each.message.line: each.message
        for each in deliveries(run.published, topics.LINES)
        if each.offset < summary.offsets.get(each.partition, 0)
    }
    named = {(each.charge, each.reference) for each in summary.compensation}
    billed = defaultdict(list)
    for line in covered.values():
        here = (line.charge, line.reference) in named if line.reference and line.charge in RECOVERY_OF else None
        if line.amount and (f"{line.date:%Y-%m}" == summary.period if here is None else here):
            billed[line.charge].append(line)
    totals = {charge: (len(lines), sum(line.amount for line in lines)) for charge, lines in billed.items()}
    assert {total.charge: (total.lines, total.amount) for total in summary.totals} == totals
    if summary.complete:
        assert summary.balanced
        assert sum(amount for _, amount in totals.values()) == 0
        assert all(line.status == "settled" for lines in billed.values() for line in lines)
