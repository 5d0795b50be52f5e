"""A pytest plugin whose fixture `gridsettle_system` is a running Gridsettle. docs/integration.md has an example.

Pytest loads this module in every project that has Gridsettle installed, so it imports the rest only in its fixtures.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from gridsettle_pytest.system import RunningSystem


@pytest.fixture(scope="session")
def gridsettle_servers(tmp_path_factory: pytest.TempPathFactory) -> Iterator[tuple[str, str]]:
    """Kafka's bootstrap address and Redis's URL, both on loopback. Override it to use servers of your own."""
    from gridsettle_local.servers import LocalServers

    with LocalServers(tmp_path_factory.mktemp("gridsettle-servers"), usual_ports=False) as servers:
        yield servers.kafka, servers.redis


@pytest.fixture
def gridsettle_settings() -> dict[str, Any]:
    """Override it to choose settings, such as {"rulebook": "ours.toml"} for GRIDSETTLE_RULEBOOK."""
    return {}


@pytest.fixture
def gridsettle_system(
    gridsettle_servers: tuple[str, str], gridsettle_settings: dict[str, Any], tmp_path_factory: pytest.TempPathFactory
) -> Iterator["RunningSystem"]:
    """An empty Gridsettle for this test alone, on real Kafka and Redis."""
    from gridsettle_pytest.system import running_system

    with running_system(*gridsettle_servers, tmp_path_factory.mktemp("gridsettle"), gridsettle_settings) as system:
        yield system
