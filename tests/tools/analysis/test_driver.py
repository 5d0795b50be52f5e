"""The one driver, under each of its sources and over a stored state."""

import json
from collections import defaultdict
from contextlib import contextmanager
from contextvars import copy_context

import pytest

from gridsettle import topics
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.records import Record
from gridsettle.runtime.store import MemoryBacking
from gridsettle_analysis.replay import Driver, Sink, StartingState, as_read, by_file_and_close, corrections_last, replay
from gridsettle_files.progress import show_progress_with
from gridsettle_files.readers import ReadOptions
from gridsettle_files.run import run_of

HOUR = {"date": "2019-04-02", "hour": 1}
RULES = load_rulebook().model_copy(update={"settle_energy": True})


def loaded(price, revision=0):
    return {"type": "hourly_prices.loaded", **HOUR, "prices": {"energy": price}, "revision": revision}


def a_load_of(participant, mw):
    about = {"participant": participant}
    yield {"type": "facility.registered", **about, "facility": "F", "kind": "non_dispatchable_load"}
    for interval in range(1, 13):
        yield {"type": "meter.read", **about, **HOUR, "interval": interval, "mw": {"F": {"energy": mw}}}


def run_from(folder, *files):
    paths = [folder / f"{number}.jsonl" for number in range(len(files))]
    for path, messages in zip(paths, files, strict=True):
        path.write_text("\n".join(map(json.dumps, messages)))
    return run_of(paths, ReadOptions(), RULES)


def ledger_into(amounts):
    return Sink([topics.LINES], lambda sent: amounts[sent.message.participant].append(str(sent.message.amount)))


@pytest.mark.parametrize(
    ("source", "workers", "revisions"),
    [
        (as_read, 1, ["-100.00"]),
        (by_file_and_close, 1, ["-80.00", "-100.00"]),
        (corrections_last, 1, ["-60.00", "-80.00", "-100.00"]),
        (corrections_last, 2, ["-60.00", "-80.00", "-100.00"]),
    ],
)
def test_the_source_decides_the_revisions_and_not_the_final_amount(tmp_path, source, workers, revisions):
    run = run_from(tmp_path, [loaded("40", 1), loaded("30")], a_load_of("P", "2"), [loaded("50", 2)])
    amounts = defaultdict(list)
    replay(source(run), RULES, ledger_into(amounts), workers)
    assert amounts == {"P": revisions}


def test_it_goes_on_from_a_stored_state_with_each_participant_in_its_own_partition():
    stored, amounts = defaultdict(MemoryBacking), defaultdict(list)
    start = StartingState(partitions=3, backing_of=lambda *unit: stored[unit])
    loads = [message for n in range(1, 7) for message in a_load_of(f"P{n}", str(n))]
    for messages in ([loaded("30")], loads, [loaded("40", 1)]):
        driver = Driver(RULES, ledger_into(amounts), start=start)
        driver.settle([[Record(json.dumps(message).encode(), "the test") for message in messages]])
        driver.save()
    assert amounts == {f"P{n}": [f"-{30 * n}.00", f"-{40 * n}.00"] for n in range(1, 7)}


def test_the_progress_bar_is_gone_before_a_failure_is_told(tmp_path):
    shown = []

    @contextmanager
    def bar(label, _total):
        shown.append(label)
        yield lambda _done: None
        shown.remove(label)

    def fail(_sent):
        raise LookupError(*shown)

    def job():
        show_progress_with(bar)
        with pytest.raises(LookupError, match="Settling") as failure:
            replay(as_read(run_from(tmp_path, [loaded("30"), loaded("40", 1)])), RULES, Sink([topics.PRICES], fail))
        assert failure.traceback and not shown  # The traceback keeps the source alive.

    copy_context().run(job)
