import gc

import pytest

from tests.support.browser import browser, sign_in
from tests.support.databases import Postgres, Sqlite
from tests.support.in_process.fixtures import generated_day, settled, settled_to_read, system
from tests.support.live import Live, delete_topics
from tests.support.market import Market
from tests.support.needs import MARK_OF_FIXTURE, within_its_needs
from tests.support.postgresql import PostgresServer
from tests.support.servers import shared_servers
from tests.support.shared_folder import lacks_shared, shared_folder

__all__ = ["browser", "generated_day", "settled", "settled_to_read", "shared_folder", "sign_in", "system"]

SHARING_A_SYSTEM = ("tests/deploy",)
LONGEST = ("tests/faults", "tests/formats", "tests/system", "tests/shared", "tests/services/console", *SHARING_A_SYSTEM)
"""These start first, so that no worker is left with a long one at the end."""


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    with shared_servers(tmp_path_factory.mktemp("servers")) as addresses:
        yield addresses


@pytest.fixture(scope="session")
def own_servers():
    """Lets a test or a fixture start servers itself, as `up` and `demo` do."""


@pytest.fixture(scope="session")
def postgresql(tmp_path_factory):
    with PostgresServer(tmp_path_factory.mktemp("postgresql") / "log") as server:
        yield server


@pytest.fixture(params=["SQLite", pytest.param("PostgreSQL", marks=pytest.mark.servers)])
def database(request, tmp_path):
    return Sqlite(tmp_path) if request.param == "SQLite" else Postgres(request.getfixturevalue("postgresql"))


@pytest.fixture
def market():
    return Market()


@pytest.fixture
def live(servers, tmp_path):
    with Live(servers, tmp_path / "logs").running() as system:
        yield system


@pytest.fixture(autouse=True)
def _no_topics_left_behind(request):
    """Fixtures of a wider scope are set up before this one, so the systems that they share are kept."""
    Live.made.clear()
    shared = request.getfixturevalue("servers") if "servers" in request.fixturenames else None
    yield
    if shared and (prefixes := [live.settings.prefix for live in Live.made if live.settings.prefix]):
        delete_topics(shared.kafka, prefixes)


def pytest_collection_finish():
    # The steps make millions of small objects and next to no cycles, so searching often only costs time.
    # Thawed objects join the oldest generation. Left frozen, they would be counted by each call of the Python API.
    gc.freeze()
    gc.unfreeze()
    gc.set_threshold(50_000, 20, 100)


def pytest_sessionfinish():
    gc.freeze()  # Pytest searches several times as it ends.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))
    for item in items:
        # Tests that share costly fixtures go to the same worker: those of one file, or of one of these folders.
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(next(filter(file.startswith, SHARING_A_SYSTEM), file)))
        for fixture in MARK_OF_FIXTURE.keys() & item.fixturenames:
            item.add_marker(MARK_OF_FIXTURE[fixture])
        if lacks_shared(item):
            item.add_marker(pytest.mark.skip(reason="the folder ../shared is absent"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    with within_its_needs(item):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A test on real servers or a real browser must run. Only the absence of ../shared excuses any test."""
    report = yield
    if report.skipped and not lacks_shared(item):
        report.outcome, report.longrepr = "failed", f"{item.nodeid} was skipped: {report.longrepr[-1]}"
    return report
