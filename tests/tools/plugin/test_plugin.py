"""The pytest plugin, in a project of an integrator's."""

import json
import subprocess
import sys

import pytest
import redis
from confluent_kafka.admin import AdminClient

from gridsettle.errors import CannotRun
from gridsettle_analysis import settle
from gridsettle_pytest.system import running_system
from tests.support import billed_market
from tests.support.examples import write_examples
from tests.support.live import clean_environment

MORE_TESTS = """
import pathlib, pytest

@pytest.fixture
def gridsettle_settings(tmp_path):
    (tmp_path / "ours.toml").write_text("price_limit = 10")
    return {"rulebook": tmp_path / "ours.toml"}

async def test_that_fails(gridsettle_system):
    pathlib.Path("prefix").write_text(gridsettle_system.prefix)
    gridsettle_system.send({"type": "hourly_prices.loaded", "date": "2019-04-15", "hour": 9, "prices": {"energy": 11}})
    gridsettle_system.send({"type": "clock.tick", "id": "t", "at": "2019-04-15T00:00:00Z"})
    gridsettle_system.wait()
    [letter] = gridsettle_system.read("dead-letters")
    assert "11.00 is outside -10.00 to 10.00" in letter["reason"]
    assert len(gridsettle_system.table("ledger")) == 0
    raise RuntimeError("as planned")
"""


def run_pytest(folder, *options, **variables):
    argv = [sys.executable, "-m", "pytest", "-q", "-p", "gridsettle_pytest", "-p", "no:schemathesis", *options]
    env = clean_environment() | variables
    return subprocess.run(argv, cwd=folder, env=env, capture_output=True, text=True, timeout=600)


def test_the_manual_s_example_passes_and_a_failing_test_leaves_nothing_behind(servers, tmp_path):
    write_examples(tmp_path)
    (tmp_path / "test_more.py").write_text(MORE_TESTS)
    (tmp_path / "conftest.py").write_text(
        f"import pytest\n@pytest.fixture(scope='session')\ndef gridsettle_servers(): return {tuple(servers)!r}\n"
    )
    elsewhere = {"GRIDSETTLE_DATABASE": f"sqlite:///{tmp_path}/real.sqlite", "GRIDSETTLE_CREATE_TOPICS": "false"}
    done = run_pytest(tmp_path, "--asyncio-mode=auto", **elsewhere)
    assert "1 failed, 2 passed in" in done.stdout and "E       RuntimeError: as planned" in done.stdout, done.stdout

    prefix = (tmp_path / "prefix").read_text()
    names = AdminClient({"bootstrap.servers": servers.kafka}).list_topics(timeout=60).topics
    assert [name for name in names if name.startswith(prefix)] == []
    with redis.from_url(servers.redis) as client:
        assert client.keys(f"*{prefix}*") == []
    assert not (tmp_path / "real.sqlite").exists()


def test_invoices_are_those_of_a_replay_though_corrections_follow_at_once(servers, tmp_path):
    messages = [json.loads(message) for step in billed_market.steps() for message in step]
    with running_system(*servers, tmp_path, {}) as system:
        system.send(messages)
        assert system.table("invoices").rows == settle(messages).invoices.rows != ()


def test_a_project_that_does_not_use_it_imports_nothing_else_of_ours(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test(): assert [m for m in sys.modules if m.startswith('gridsettle')] == ['gridsettle_pytest']"
    )
    done = run_pytest(tmp_path, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    assert "1 passed" in done.stdout, done.stdout


@pytest.mark.parametrize("name", ["rulebok", "prefix"])
def test_a_setting_that_is_misspelt_or_would_end_the_isolation_is_refused(tmp_path, name):
    with pytest.raises(CannotRun, match=f"'{name}' is not a setting"), running_system("", "", tmp_path, {name: "x"}):
        pass


def test_it_sends_a_table_by_a_map(servers, tmp_path):
    (table := tmp_path / "april.csv").write_text("Date,Hour,Ours\n2019-04-16,7,24.18\n")
    (ours := tmp_path / "map.toml").write_text('[[table]]\ncolumns = { Ours = "energy_price" }')
    with running_system(*servers, tmp_path, {}) as system:
        system.send(table)
        system.send(table, map=ours)
        [letter] = system.read("dead-letters")
        assert letter["reason"].endswith("drafts a map for it")
        assert [str(price) for price in system.table("hourly_prices").column("price")] == ["24.18"]
