"""The plans, the loop over the runs, and the freezing of processes."""

import subprocess
import sys
from collections import Counter

import psutil
import pytest

from tests.faults import chaos, database_faults, faults, plans
from tests.faults.engine import Outcome
from tests.faults.freezing import frozen, kill_with_children


@pytest.mark.parametrize("count", [1, 60, 200])
def test_a_chaos_run_has_as_many_faults_as_asked_and_follows_its_seed(count):
    assert sum(faults.count_of(plan) for plan, _database in plans.many(count, 5)) >= count
    assert plans.many(count, 5) == plans.many(count, 5)


def test_five_hundred_faults_have_every_kind_several_times():
    steps = [step for plan, _database in plans.many(500, 5) for step in plan]
    struck = Counter(part for step in steps for part in step if callable(part))
    for module in (faults, database_faults):
        for name, fault in vars(module).items():
            if getattr(fault, "__module__", None) == module.__name__ and not name.startswith(("_", "count_of")):
                assert struck[fault] >= 3, name


def test_a_run_that_stalls_is_a_failure_and_the_others_go_on(tmp_path, capsys):
    def run_one(plan, _seed, _folder, outcome, _report, _database):
        assert plan, "gave up waiting"
        outcome.recoveries["a fault"].append(1)

    chaos.run_all([([], None), ([(faults.kill_redis,)], None)], 1, tmp_path, outcome := Outcome(), run_one)
    (failure,) = outcome.failures
    assert "Run 1 of 2" in failure and "gave up waiting" in failure
    assert "[1/1 faults" in capsys.readouterr().err


@pytest.fixture
def family():
    """Like PostgreSQL, it has a child in a session of its own."""
    child = "[sys.executable, '-c', 'import sys; print(flush=True); sys.stdin.read()']"
    program = f"import subprocess, sys; subprocess.run({child}, start_new_session=True)"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        yield parent


def test_what_is_frozen_is_woken_even_after_a_failure(family):
    with pytest.raises(ZeroDivisionError), frozen(family.pid) as processes:
        assert [process.status() for process in processes] == [psutil.STATUS_STOPPED] * 2
        raise ZeroDivisionError
    assert psutil.STATUS_STOPPED not in [process.status() for process in processes]


def test_a_kill_takes_the_children_too(family):
    kill_with_children(family.pid)
    assert family.stdout.read() == b""  # Either of them would hold the pipe open.
    assert family.wait() < 0
