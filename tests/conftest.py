import pytest

from tests.support.live import Live
from tests.support.market import Market
from tests.support.servers import shared_servers
from tests.support.shared_folder import lacks_shared


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    with shared_servers(tmp_path_factory.mktemp("servers")) as addresses:
        yield addresses


@pytest.fixture
def market():
    return Market()


@pytest.fixture
def live(servers, tmp_path):
    with Live(servers, tmp_path / "logs").running() as system:
        yield system


def pytest_collection_modifyitems(items):
    for item in items:
        if "servers" in item.fixturenames:
            item.add_marker(pytest.mark.servers)
        if lacks_shared(item):
            item.add_marker(pytest.mark.skip(reason="the folder ../shared is absent"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test on real servers or a real browser must run. Only the absence of ../shared excuses any test."""
    report = yield
    if report.skipped and not lacks_shared(item):
        report.outcome, report.longrepr = "failed", f"{item.nodeid} was skipped: {report.longrepr[-1]}"
    return report
