"""`replay` divides a large input by participant over several processes, and publishes just what one process would."""

import json
import multiprocessing
import os
import random
import subprocess
import sys
from collections import defaultdict

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.published import Revisable
from gridsettle.rulebook import load_rulebook, parse_rulebook
from gridsettle.runtime.records import in_batches
from gridsettle_analysis import settle
from gridsettle_analysis.replay import Sink, replay
from gridsettle_analysis.replay.spawning import usable_cores
from gridsettle_files.inputs import Inputs
from gridsettle_files.readers import ReadOptions
from gridsettle_files.results.collector import Results
from tests.support.forking import FORKS
from tests.support.generated import short_day

OUTPUTS = [topic for topic in topics.TOPICS if topic.role == "output"]
DAY = short_day(participants=6)


def adoption(name, rulebook):
    return json.dumps({"type": "rulebook.adopt", "id": name, "at": "2019-04-01T00:00Z", "rulebook": rulebook}).encode()


def offer(participant, price):
    about = {"participant": participant, "facility": "F", "date": "2019-04-02", "hour": 1}
    return json.dumps({"type": "offer.submitted", **about, "pairs": [[price, "10"]]}).encode()


def running_workers():
    """Not the services that another test's fixture may have forked."""
    return [process for process in multiprocessing.active_children() if process.daemon]


@pytest.fixture(autouse=True)
def _forked_workers(monkeypatch):
    """A new interpreter takes a second to start. The scripts below still give each worker one."""
    monkeypatch.setattr("gridsettle_analysis.replay.spawning._SPAWN", FORKS)


@pytest.fixture
def published(tmp_path):
    """Every revision of every result in its order, the dead letters in theirs, and how the replay ended."""

    def run(lines, cores, listen_to=Results.TOPICS, batch=300, rules=""):
        path, found, read, workers = tmp_path / "in.jsonl", defaultdict(list), [], set()
        path.write_bytes(b"\n".join(lines))

        def receive(sent):
            if not found:
                workers.update(running_workers())
            message = sent.message
            about = message.identity() if isinstance(message, Revisable) else sent.key
            if sent.topic in (topics.REPLIES, topics.REFUSED_FACTS):
                about = getattr(message, "id", None) or message.origin
            found[sent.topic.name, about].append(message and message.model_dump_json())

        source = in_batches(Inputs([path], ReadOptions(), read.append), batch)
        ended = replay(source, parse_rulebook(rules), Sink(listen_to, receive), cores)
        assert sum(read) == path.stat().st_size
        assert len(workers) == (cores if cores > 1 else 0)
        assert not running_workers()
        return dict(found), ended

    return run


def test_every_revision_of_a_day_with_incidents_is_the_same(published):
    lines = [*DAY[:200], adoption("a", "settle_energy = true"), *DAY[200:]]
    found, (rulebook, clock) = alone = published(lines, 1, OUTPUTS)
    assert published(lines, 3, OUTPUTS) == alone
    assert rulebook.settle_energy and clock
    wanted = topics.LINES, topics.CLAIMS, topics.PERIODS, topics.SCREENS, topics.ENERGY, topics.SCHEDULES
    assert {topic for topic, _ in found} >= {topic.name for topic in wanted}


def test_so_it_is_with_facts_in_no_order_and_in_conflict(published):
    dice = random.Random(1)
    facts = [line for line in DAY if b'"id"' not in line]
    facts += [line.replace(b'"energy":"', b'"energy":"1', 1) for line in dice.sample(facts, 30)]
    lines = [*dice.sample(facts, len(facts)), *(line for line in DAY if b'"id"' in line)]
    found, _ = alone = published(lines, 1)
    assert published(lines, 2) == alone
    assert {topic for topic, _ in found} >= {topics.REFUSED_FACTS.name, topics.PENDING.name}


def test_a_history_of_prices_is_taken_in_when_only_participants_facts_follow(published):
    about = {"participant": "P", "date": "2019-04-02", "hour": 1}
    loaded = {"type": "hourly_prices.loaded", "date": "2019-04-02", "prices": {"energy": "30"}}
    messages = [loaded | {"hour": hour} for hour in range(1, 25)]
    messages.append(
        {"type": "facility.registered", "participant": "P", "facility": "F", "kind": "non_dispatchable_load"}
    )
    messages += [{"type": "meter.read", **about, "interval": n, "mw": {"F": {"energy": "2"}}} for n in range(1, 13)]
    lines = [json.dumps(message).encode() for message in messages]
    listen_to = [topics.PRICES, topics.PENDING, topics.SCHEDULES, topics.LINES]
    found, _ = alone = published(lines, 1, listen_to, batch=12, rules="settle_energy = true")
    assert published(lines, 2, listen_to, batch=12, rules="settle_energy = true") == alone
    (revisions,) = [revisions for (topic, _), revisions in found.items() if topic == topics.LINES.name]
    assert json.loads(revisions[-1])["amount"] == "-60.00"  # 2 MWh at the loaded price.
    assert sum(topic == topics.PRICES.name for topic, _ in found) == 24


@pytest.mark.parametrize("cores", [1, 3])
def test_a_fact_is_checked_against_the_rulebook_of_its_place_and_faults_keep_their_order(published, cores):
    offers = [offer(f"P{n}", "900") for n in range(6)]
    disguised = adoption("b", "price_limit = 2000").replace(b"rulebook.adopt", rb"rulebook\u002eadopt")
    odd = [b"{bad", offer(7, "1"), b"[" * 5000, adoption("c", "nonsense")]
    lines = [*offers, adoption("a", "price_limit = 500"), *offers[:3], *odd, *offers[3:], disguised, *offers]
    found, _ = published(lines, cores)
    letters = [json.loads(letter)["origin"] for letter in found[topics.DEAD_LETTERS.name, None]]
    assert [int(origin.rpartition(":")[2]) for origin in letters] == list(range(8, 18))


@pytest.mark.parametrize("listen_to", [[topics.REPLIES], [topics.PRICES], [topics.DEAD_LETTERS], [topics.PERIODS]])
def test_any_topics_may_be_asked_for(published, listen_to):
    lines = [*DAY[:400], offer("P", "x"), *DAY[-30:]]
    found, _ = alone = published(lines, 1, listen_to)
    assert published(lines, 2, listen_to) == alone
    assert {topic for topic, _ in found} == {topic.name for topic in listen_to}


def test_a_process_that_dies_is_not_mistaken_for_the_end(tmp_path):
    def kill_the_workers(_sent):
        for worker in running_workers():
            worker.kill()

    (tmp_path / "day.jsonl").write_bytes(b"\n".join(DAY))
    inputs = Inputs([tmp_path / "day.jsonl"], ReadOptions(), lambda _read: None)
    with pytest.raises(CannotRun, match="stopped before its end"):
        replay(in_batches(inputs, 300), load_rulebook(), Sink(Results.TOPICS, kill_the_workers), workers=2)


SCRIPT = """
import multiprocessing, os, sys, threading
from gridsettle_analysis import settle
from gridsettle_analysis.replay import sources, workers
from gridsettle_files.results.collector import Results

print("started", flush=True)
workers.WORTH_DIVIDING_BYTES, sources.RECORDS_PER_BATCH, workers.usable_cores = 0, 300, lambda: 2
def die(*_):
    print(*(type(child).__name__ for child in multiprocessing.active_children()), flush=True)
    os._exit(0)
if "die" in sys.argv:
    Results.add = die
if "threaded" in sys.argv:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
print(len(settle("day.jsonl").ledger), sys.modules["__main__"].__dict__ is globals(), "PYTHONSAFEPATH" in os.environ)
multiprocessing.set_start_method("spawn")
"""


def run_script(folder, *arguments):
    (folder / "script.py").write_text(SCRIPT)
    (data := folder / "data").mkdir()
    (data / "day.jsonl").write_bytes(b"\n".join(DAY))
    (data / "pickle.py").write_text("raise SystemExit('a file among the data was imported')")
    env = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    argv = [sys.executable, folder / "script.py", *arguments]
    return subprocess.run(argv, cwd=data, env=env, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
def test_a_script_needs_no_guard_and_the_working_folder_is_not_imported_from(tmp_path):
    done = run_script(tmp_path, "threaded")
    lines = len(settle(tmp_path / "data" / "day.jsonl").ledger)
    assert (done.stdout, done.stderr) == (f"started\n{lines} True False\n", "")
    assert lines > 10


@pytest.mark.slow
@pytest.mark.parametrize("threads", ["single", "threaded"])
def test_the_workers_end_in_silence_when_their_parent_is_killed(tmp_path, threads):
    done = run_script(tmp_path, "die", threads)  # It returns once they have all closed its output.
    kind = "ForkProcess" if threads == "single" and sys.platform == "linux" else "SpawnProcess"
    assert (done.stdout, done.stderr) == (f"started\n{kind} {kind}\n", "")


def test_a_worker_of_the_callers_own_pool_settles_alone(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert usable_cores() == 1
