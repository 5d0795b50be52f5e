import pytest

from tests.support.billed_market import steps
from tests.support.in_process.system import InProcess


@pytest.fixture(scope="package")
def billed_market(tmp_path_factory):
    """Only to be copied."""
    with InProcess(tmp_path_factory.mktemp("billed-market")).running() as system:
        for messages in steps():
            system.send(messages)
        system.send([b'{"type": "meter.read", "date": "2019-04-10"}'])
    return system


@pytest.fixture
def billed(billed_market, tmp_path):
    with billed_market.copy(tmp_path).running() as system:
        yield system
