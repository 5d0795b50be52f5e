import pytest

from gridsettle_simulator import MarketPlan, generate_lines
from tests.services.console.system import System


@pytest.fixture(scope="package")
def settled(servers, tmp_path_factory):
    """A generated day: an outage, a suspension, claims and a closed period. Tests may add to it."""
    with System(servers, tmp_path_factory.mktemp("logs")).running() as system:
        system.send([*generate_lines(MarketPlan(participants=6, settle_energy=True)), b"not a message"])
        yield system
