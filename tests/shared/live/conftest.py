import pytest

from tests.support.servers import shared_servers


@pytest.fixture(scope="package")
def servers(tmp_path_factory):
    """These tests leave thousands of partitions behind, so they have a broker of their own."""
    with shared_servers(tmp_path_factory.mktemp("servers")) as addresses:
        yield addresses
