"""A test that sends anything gets a system of its own, so none can see what another left."""

import pytest

from gridsettle_simulator import MarketPlan, generate_lines


def _new_system(folder=None):
    from tests.support.in_process.system import InProcess  # Slow to import, and most test files need no system.

    return InProcess(folder)


@pytest.fixture
def system():
    """An empty one."""
    with _new_system().running() as system:
        yield system


@pytest.fixture(scope="session")
def generated_day(tmp_path_factory):
    """Only to be copied."""
    with _new_system(tmp_path_factory.mktemp("generated-day")).running() as system:
        system.send([*generate_lines(MarketPlan(participants=6, settle_energy=True)), b"not a message"])
    return system


@pytest.fixture
def settled(generated_day, tmp_path):
    """A generated day: an outage, a suspension, claims and a closed period."""
    with generated_day.copy(tmp_path).running() as system:
        yield system


@pytest.fixture(scope="module")
def settled_to_read(generated_day, tmp_path_factory):
    """The same day, shared by a file's tests that send nothing. A preview is then worked out only once."""
    with generated_day.copy(tmp_path_factory.mktemp("to-read")).running() as system:
        sent = system.commands_sent()
        yield system
        assert system.commands_sent() == sent, "a test that sends a command must use `settled`"
