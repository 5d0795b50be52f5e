import pytest

from tests.support.live import Live
from tests.support.servers import shared_servers


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    with shared_servers(tmp_path_factory.mktemp("servers")) as addresses:
        yield addresses


@pytest.fixture
def live(servers, tmp_path):
    with Live(servers, tmp_path / "logs").running() as system:
        yield system


def pytest_collection_modifyitems(items):
    for item in items:
        if "servers" in item.fixturenames:
            item.add_marker(pytest.mark.servers)
