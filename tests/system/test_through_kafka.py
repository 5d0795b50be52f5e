"""What goes through real Kafka and Redis comes out as `replay` has it."""

import json
import random
import subprocess
import sys

import pytest

from gridsettle_simulator import MarketPlan, generate_lines
from tests.support.live import Live, cli
from tests.support.sampling import each_of
from tests.support.shared_folder import names_of_cases


def files_in(folder):
    """All but the rows that name a refused fact: which of two versions came second depends on the order."""
    return {
        path.name: [row for row in path.read_text().splitlines() if ",conflict,Revision " not in row.replace('"', "")]
        for path in sorted(folder.glob("*.csv"))
    }


def settle_both_ways(live, files, tmp_path, options=()):
    replayed = cli("replay", *files, *options, "--out", tmp_path / "replay")
    sent = live.cli("send", *files)
    exported = live.cli("export", "--out", tmp_path / "export")
    assert sent.returncode == exported.returncode == replayed.returncode, sent.stderr + exported.stderr
    assert files_in(tmp_path / "export") == files_in(tmp_path / "replay")
    return exported


@pytest.mark.parametrize("case", each_of(names_of_cases() or ["none"], quick=5))
def test_a_conformance_case(shared_folder, servers, tmp_path, case):
    words = (shared_folder / case / "arguments").read_text().splitlines()
    arguments = [shared_folder / word if "/" in word else word for word in words]
    first_option = next((place for place, word in enumerate(words) if word.startswith("--")), len(words))
    files, options = arguments[:first_option], arguments[first_option:]
    settings = {name[2:].replace("-", "_"): value for name, value in zip(options[::2], options[1::2], strict=True)}
    with Live(servers, tmp_path / "logs", partitions=2, **settings).running() as live:
        settle_both_ways(live, files, tmp_path, options)
    compare = [
        sys.executable,
        shared_folder / "check-cases",
        "--compare",
        shared_folder / case / "expected",
        tmp_path / "export",
    ]
    compared = subprocess.run(compare, capture_output=True, text=True)
    assert compared.returncode == 0, compared.stdout


def test_a_generated_day_with_its_facts_shuffled_repeated_and_among_bad_lines(live, tmp_path):
    lines = list(generate_lines(MarketPlan(participants=6)))
    commands = iter([line for line in lines if "id" in json.loads(line)])
    dice = random.Random(1)
    lines += dice.sample([line for line in lines if "id" not in json.loads(line)], 300)
    dice.shuffle(lines)
    lines = [next(commands) if "id" in json.loads(line) else line for line in lines]
    lines[100:100] = [b"{not json", b'{"type": "clock.tick", "id": "bad", "at": "noon"}']
    (tmp_path / "day.jsonl").write_bytes(b"\n".join(lines))

    exported = settle_both_ways(live, [tmp_path / "day.jsonl"], tmp_path)

    written = files_in(tmp_path / "export")
    assert exported.returncode == 1
    assert len(written["ledger.csv"]) > 20
    assert len(written["pending.csv"]) == 1
    assert [row.split(",")[0] for row in written["refused.csv"]] == ["id", f"{tmp_path}/day.jsonl:101", "bad"]
