import pytest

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
