import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from gridsettle.errors import ServersUnavailable
from gridsettle_local import jars

pytestmark = pytest.mark.servers


@pytest.fixture
def cache(tmp_path):
    """A good scratch cache."""
    for jar in jars.kafka_classpath():
        shutil.copy(jar, tmp_path)
    return tmp_path


@pytest.fixture
def small_jar(cache):
    return min(cache.iterdir(), key=lambda path: path.stat().st_size)


@pytest.fixture
def offline(cache, monkeypatch):
    def refuse(*arguments, **options):
        raise requests.ConnectionError

    monkeypatch.setattr(requests.Session, "send", refuse)


def test_a_good_cache_needs_no_network(cache, offline):
    said = []
    assert set(jars.kafka_classpath(said.append, cache)) == set(cache.iterdir())
    assert said == []


def test_a_damaged_jar_is_fetched_again_even_by_two_at_once(cache, small_jar):
    whole, before, said = small_jar.read_bytes(), set(cache.iterdir()), []
    small_jar.write_bytes(whole[:100])
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: jars.kafka_classpath(said.append, cache), range(2)))
    assert small_jar.read_bytes() == whole
    assert set(cache.iterdir()) == before
    assert set(said) == {"Downloading Kafka (1 file). This happens only once."}


def test_no_network_is_refused_with_the_remedy(cache, small_jar, offline):
    small_jar.unlink()
    with pytest.raises(ServersUnavailable, match=r"could not be downloaded.*connect to the network"):
        jars.kafka_classpath(cache=cache)


def test_a_download_that_differs_from_its_pin_never_enters_the_cache(cache, small_jar, monkeypatch):
    def download_something_else(resolver, artifact):
        artifact.cached_path.parent.mkdir(parents=True)
        artifact.cached_path.write_bytes(b"<html>Please log in</html>")
        return artifact.cached_path

    monkeypatch.setattr("jgo.maven.PythonResolver.download", download_something_else)
    small_jar.unlink()
    with pytest.raises(ServersUnavailable, match="does not have its pinned SHA-256"):
        jars.kafka_classpath(cache=cache)
    assert not small_jar.exists()


def test_a_cache_that_cannot_be_written_is_refused(small_jar):
    with pytest.raises(ServersUnavailable, match="set XDG_CACHE_HOME"):
        jars.kafka_classpath(cache=small_jar / "under-a-file")
