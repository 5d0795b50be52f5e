"""`replay` of a large file reads it in a second process."""

import pytest

from gridsettle.errors import CannotRun
from gridsettle.rulebook import load_rulebook
from gridsettle_analysis import replay_intake
from gridsettle_analysis.replay import replay
from gridsettle_files.inputs import Inputs
from gridsettle_files.readers import ReadOptions
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import LEDGER, SHEETS
from gridsettle_simulator import MarketPlan, generate_lines

ADOPTION = b'{"type":"rulebook.adopt","id":"a","at":"2019-05-01T01:00:00-05:00","rulebook":"materiality = 5000"}'


def settled(path):
    results, read = Results(), []
    inputs = Inputs([path], ReadOptions(), read.append)
    ended = replay(inputs, load_rulebook(), Results.TOPICS, lambda s: results.add(s.topic, s.key, s.message))
    assert sum(read) == path.stat().st_size
    return {sheet: set(results.rows(sheet)) for sheet in SHEETS}, sorted(results.refused), ended


@pytest.fixture
def a_second_process(monkeypatch):
    def use():
        monkeypatch.setattr(replay_intake, "WORTH_A_PROCESS_BYTES", 0)
        monkeypatch.setattr(replay_intake.os, "cpu_count", lambda: 2)
        monkeypatch.setattr(replay_intake, "_in_this_process", None)

    return use


def test_a_second_process_changes_nothing(tmp_path, a_second_process):
    day = tmp_path / "day.jsonl"
    day.write_bytes(b"\n".join([*generate_lines(MarketPlan(participants=4)), b"{bad", ADOPTION, b""]))
    rows, refused, (rulebook, clock) = alone = settled(day)
    a_second_process()
    assert settled(day) == alone
    assert (len(refused), rulebook.materiality, clock.hour) == (1, 5000, 1)
    assert len(rows[LEDGER]) > 10


def test_the_second_process_dying_is_not_mistaken_for_the_end(tmp_path, a_second_process, monkeypatch):
    (tmp_path / "day.jsonl").write_text("{}\n")
    a_second_process()
    monkeypatch.setattr(replay_intake.sys, "executable", "false")
    with pytest.raises(CannotRun, match="stopped before its end"):
        settled(tmp_path / "day.jsonl")
