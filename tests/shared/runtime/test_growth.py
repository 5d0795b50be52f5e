"""A day costs the same however many came before it. Work is counted, not timed."""

from collections import Counter
from itertools import groupby

import pytest

from gridsettle import topics
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import store
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from gridsettle_simulator import MarketPlan, generate_lines
from tests.support.market import OUTPUTS


@pytest.mark.slow
def test_the_twentieth_day_stores_sends_and_holds_no_more_than_the_fifth(monkeypatch):
    work, ticks = Counter(), Counter()
    engine = Engine(all_stages(), load_rulebook(), OUTPUTS, lambda _: work.update(sent=1), cached_per_table=20)
    steps = [engine.step(stage.reads) for stage in all_stages() if stage.reads.role != "input"]
    pack = store.pack
    monkeypatch.setattr(store, "pack", lambda value: (packed := pack(value), work.update(stored=len(packed)))[0])

    def quarter_day(line):
        ticks.update(seen=b'"clock.tick"' in line)
        return ticks["seen"] // 72

    days = []
    plan = MarketPlan(participants=3, days=21, incidents=False, aftermath=False, dense=True)
    for quarter, lines in groupby(generate_lines(plan), quarter_day):
        engine.feed(topics.COMMANDS, [Record(line, "generated") for line in lines])
        for step in steps:
            engine._units[step.context.topic][0].backing.apply(step.context.store.take_changes())
        tables = [table for step in steps for table in step.context.store._tables.values()]
        work.update(held=sum(len(table._recent) + len(table._older) for table in tables))
        if quarter % 4 == 3:
            days.append(work.copy())
            work.clear()

    early, late = sum(days[4:8], Counter()), sum(days[16:20], Counter())
    assert min(early["stored"], early["sent"], early["held"]) > 0
    assert {what: late[what] / early[what] for what in early if late[what] > 1.25 * early[what]} == {}
