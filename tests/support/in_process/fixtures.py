"""Each test gets a system of its own, so none can see what another left."""

import pytest

from gridsettle_simulator import MarketPlan, generate_lines
from tests.support.in_process.system import InProcess


@pytest.fixture
def system():
    """An empty one."""
    with InProcess().running() as system:
        yield system


@pytest.fixture(scope="session")
def generated_day(tmp_path_factory):
    """Only to be copied."""
    with InProcess(tmp_path_factory.mktemp("generated-day")).running() as system:
        system.send([*generate_lines(MarketPlan(participants=6, settle_energy=True)), b"not a message"])
    return system


@pytest.fixture
def settled(generated_day, tmp_path):
    """A generated day: an outage, a suspension, claims and a closed period."""
    with generated_day.copy(tmp_path).running() as system:
        yield system
