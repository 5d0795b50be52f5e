"""What billing, the close and invoicing cost in a full-size month. Its options are --days N and --participants N.

The services before billing, billing, and the step that cuts invoices run in engines of their own, so that each one's
processor time is known.
"""

import argparse
import datetime as dt
import gc
import json
import time
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from benchmarks.measuring import report
from gridsettle import topics
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.invoices import Invoice
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.topics import Topic
from gridsettle_analysis.services import all_stages
from gridsettle_simulator import MarketPlan, generate, generate_lines

FIRST_DAY = dt.date(2019, 5, 1)
CLOSE = {"type": "period.close", "id": "close", "at": "2019-06-01T00:00:00-05:00", "period": "2019-05"}
INVOICE = CLOSE | {"type": "period.invoice", "id": "invoice"}
RECORDS_PER_BATCH = 50_000


class Seconds(NamedTuple):
    up_to_cmsc: float
    billing: float
    invoicing: float


class Timed:
    def __init__(self) -> None:
        self.summaries: list[PeriodSummary] = []
        self.invoices: list[Invoice] = []
        self.lines = 0
        self._handed_on: defaultdict[Topic, list[object]] = defaultdict(list)
        rulebook, stages = load_rulebook(), all_stages()
        before = [stage for stage in stages if stage.service not in ("billing", "claims", "market-power")]
        invoicing = [stage for stage in stages if stage.reads is topics.TO_INVOICING]
        billing = [stage for stage in stages if stage.service == "billing" and stage not in invoicing]
        of_billing = [topics.LINES, topics.PERIODS, topics.PENDING, topics.TO_INVOICING]
        self._before = Engine(before, rulebook, [topics.TO_BILLING, topics.LINES], self._hand_on)
        self._billing = Engine(billing, rulebook, of_billing, self._receive)
        self._invoicing = Engine(invoicing, rulebook, [topics.INVOICES, topics.UNINVOICED], self._receive)

    def feed(self, lines: Iterable[bytes]) -> Seconds:
        before_s = billing_s = invoicing_s = 0.0
        unread = iter(lines)
        while batch := [Record(line, "benchmark") for line in islice(unread, RECORDS_PER_BATCH)]:
            started = time.process_time()
            self._before.feed(topics.COMMANDS, batch)
            handed_on = time.process_time()
            for topic in (topics.LINES, topics.TO_BILLING):
                self._billing.feed(topic, self._handed_on.pop(topic, []))
            billed = time.process_time()
            self._invoicing.feed(topics.TO_INVOICING, self._handed_on.pop(topics.TO_INVOICING, []))
            before_s += handed_on - started
            billing_s += billed - handed_on
            invoicing_s += time.process_time() - billed
        return Seconds(before_s, billing_s, invoicing_s)

    def _hand_on(self, outgoing: Outgoing) -> None:
        self._handed_on[outgoing.topic].append(outgoing.message)

    def _receive(self, outgoing: Outgoing) -> None:
        self.lines += outgoing.topic is topics.LINES
        if outgoing.topic is topics.PERIODS:
            self.summaries.append(outgoing.message)
        elif outgoing.topic is topics.INVOICES:
            self.invoices.append(outgoing.message)
        elif outgoing.topic is topics.TO_INVOICING:
            self._hand_on(outgoing)


def corrected_price(plan: MarketPlan) -> bytes:
    """The month's first interval, at another price: it changes every participant's share of that hour."""
    first = next(message for message in generate(plan) if message["type"] == "prices.calculated")
    prices = {"Ontario": {"energy": "999.00", "10S": "9.00", "10N": "9.00", "30R": "9.00"}}
    return json.dumps(first | {"prices": prices, "revision": 1}).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=31, choices=range(1, 32), metavar="N")
    parser.add_argument("--participants", type=int, default=100, metavar="N")
    options = parser.parse_args()
    plan = MarketPlan(1, options.participants, FIRST_DAY, options.days, incidents=False, aftermath=False, dense=True)
    gc.disable()  # As in a replay.

    run = Timed()
    cmsc_s, keeping_s, totalling_s = run.feed(generate_lines(plan))
    _, closing_s, listing_s = run.feed([json.dumps(CLOSE).encode()])
    closed, lines_at_close = run.summaries[-1], run.lines
    cutting_s = sum(run.feed([json.dumps(INVOICE).encode()]))
    correcting_s = run.feed([corrected_price(plan)]).billing

    billing_s = keeping_s + closing_s
    print(f"{plan.days} days, {plan.participants} participants, {sum(t.lines for t in closed.totals):,} non-zero lines")
    print(f"intake to CMSC              {cmsc_s:8.2f} s")
    print(f"billing, during the month   {keeping_s:8.2f} s")
    print(f"billing, at the close       {closing_s:8.2f} s   complete: {closed.complete}, balanced: {closed.balanced}")
    print(f"billing in all              {billing_s:8.2f} s   {billing_s / cmsc_s:.1%} of intake to CMSC")
    print(
        f"billing, a corrected price  {correcting_s:8.3f} s   {correcting_s / closing_s:.1%} of the close; "
        f"{run.lines - lines_at_close} lines revised, balanced: {run.summaries[-1].balanced}"
    )
    if not run.invoices:
        raise SystemExit("No invoice was cut.")
    detail = (
        f"{len(run.invoices)} invoices, {cutting_s:.3f} s for the order and the cut, and "
        f"{totalling_s + listing_s:.3f} s of that step's work beforehand"
    )
    report("invoicing against closing", (totalling_s + listing_s + cutting_s) / closing_s, "times as long", 2, detail)


if __name__ == "__main__":
    main()
