import pytest

from tests.services.suspension.story import Story


@pytest.fixture
def market():
    return Story()


@pytest.fixture
def suspended(market):
    """Suspension "storm", from Wednesday 2019-04-10 09:05."""
    market.declare()
    return market


@pytest.fixture
def resumed(suspended):
    """Normal operations resumed at 11:00, which is now."""
    suspended.end("09:30", "2019-04-10 12")
    suspended.tick("2019-04-10 11:00")
    return suspended
