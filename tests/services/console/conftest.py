import pytest

from tests.services.console.invoiced import Invoicing, april, close_april
from tests.services.console.two_consoles import TwoInProcess


@pytest.fixture(scope="session")
def past_suspension(tmp_path_factory):
    """Played once. Each test runs a copy of its own."""
    with TwoInProcess(tmp_path_factory.mktemp("suspension")).running() as system:
        system.play_the_suspension()
    return system


@pytest.fixture
def alone(past_suspension, tmp_path):
    """No command waits for a second person."""
    with past_suspension.copy(tmp_path, two_people="").running() as system:
        yield system


@pytest.fixture(scope="session")
def closed_april(tmp_path_factory):
    """Only to be copied."""
    with Invoicing(tmp_path_factory.mktemp("april")).running() as system:
        system.play(april, close_april)
        system.billing = system.client("billing", name="Bill")
    return system


@pytest.fixture
def to_invoice(closed_april, tmp_path):
    with closed_april.copy(tmp_path).running() as system:
        yield system
