"""A test's marks follow from its fixtures, and a test that starts what it has not asked for fails."""

import subprocess
import sys

import pytest

from gridsettle_local.redis_server import RedisServer
from tests.support.forking import run_forked
from tests.support.live import clean_environment
from tests.support.needs import refusing_to_start
from tests.support.shared_folder import CHECKOUT

TESTS = """
import pytest

@pytest.fixture
def indirect(sign_in): ...

def test_plain(market): ...
def test_browser(indirect): ...
def test_servers(live): ...
def test_servers_of_its_own(own_servers): ...
def test_servers_for_sql(postgresql): ...
def test_needs_shared(shared_folder): ...
"""


@pytest.mark.parametrize(
    ("marks", "selected"),
    [
        ("not servers and not browser and not needs_shared", ["test_plain"]),
        ("browser and not servers or needs_shared", ["test_browser", "test_needs_shared"]),
    ],
)
@pytest.mark.slow
def test_marks_follow_from_fixtures(tmp_path, marks, selected):
    (tmp_path / "test_some.py").write_text(TESTS)
    argv = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "--collect-only", "-q", "-m", marks]
    argv += ["-c", CHECKOUT / "pyproject.toml", "-p", "no:cacheprovider", tmp_path / "test_some.py"]
    listed = subprocess.run(argv, cwd=CHECKOUT, capture_output=True, text=True, check=True).stdout
    assert [line.partition("::")[2] for line in listed.splitlines() if "::" in line] == selected


def test_a_server_is_not_started_without_its_fixture(tmp_path):
    with pytest.raises(AssertionError, match="must use the fixture `servers`"):
        RedisServer(tmp_path, tmp_path / "log").start()


def test_nor_is_a_browser():
    with pytest.raises(AssertionError, match="must use the fixture `browser`"):
        subprocess.run(["/usr/bin/chromium", "--version"])


def test_nor_is_up_in_a_new_interpreter():
    with pytest.raises(AssertionError, match="must use the fixture `servers`"):
        subprocess.run([sys.executable, "-m", "gridsettle_cli", "up", "--help"])


def test_nor_is_demo_in_a_fork(own_servers, tmp_path):
    with refusing_to_start({"servers"}):
        done = run_forked(["demo"], clean_environment() | {"XDG_STATE_HOME": str(tmp_path)}, tmp_path, timeout=120)
    assert done.returncode and "`own_servers`" in done.stderr
