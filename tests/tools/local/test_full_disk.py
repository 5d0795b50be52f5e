"""What `up` and the verbs say and do as the disk fills."""

import errno
import sys
from types import SimpleNamespace

import pytest
import redis

from gridsettle.errors import ServersUnavailable, Unreachable
from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle.live.redis_clients import redis_faults
from gridsettle.live.settings import load_settings
from gridsettle_local import disk
from gridsettle_local.disk import MIB
from gridsettle_local.processes import Child
from gridsettle_local.redis_server import RedisServer
from gridsettle_local.servers import LocalServers
from gridsettle_local.settings import find_settings
from gridsettle_local.system import local_system
from tests.support.generated import short_day
from tests.support.live import cli


@pytest.fixture
def room(monkeypatch):
    room = SimpleNamespace(free=10_000 * MIB, inodes=None)
    monkeypatch.setattr(disk, "room_at", lambda folder: disk.Room(folder, room.free, room.inodes))
    return room


@pytest.mark.parametrize(
    ("free", "inodes", "words"), [(3 * MIB, None, r"has 3\.0 MiB free"), (10_000 * MIB, 7, "room for 7 more files")]
)
def test_it_does_not_start_on_a_full_disk(tmp_path, room, free, inodes, words):
    room.free, room.inodes = free, inodes
    with pytest.raises(ServersUnavailable, match=f"The disk that holds {tmp_path} is full: /.* {words}"):
        LocalServers(tmp_path).__enter__()
    assert list(tmp_path.iterdir()) == []


def test_a_warning_comes_again_only_when_half_of_the_rest_has_gone(tmp_path):
    warning, frees = disk.LowRoomWarning(), [2000, 1000, 990, 1030, 1000, 490, 300, 200, 3000, 1000]
    assert [free for free in frees if warning.about(disk.Room(tmp_path, free * MIB))] == [1000, 490, 200, 1000]


def test_a_server_that_finds_no_room_where_the_disk_shows_some(tmp_path):
    server = RedisServer(tmp_path, tmp_path / "log")
    server.prepare = lambda: Child("Redis", [sys.executable, "-c", "exit('Disk quota exceeded')"], server.log)
    with pytest.raises(ServersUnavailable, match="is full, or its quota is used up"):
        server.start()


def test_a_redis_that_cannot_write_is_not_said_to_be_silent():
    error = redis.ResponseError("MISCONF Errors writing to the AOF file: No space left on device")
    with pytest.raises(Unreachable, match="has a full disk"), redis_faults(load_settings({"redis": "redis://r"})):
        raise error


@pytest.mark.slow
def test_the_market_stops_before_the_disk_is_full_and_goes_on_by_itself(own_servers, tmp_path, room, monkeypatch):
    data, news, lines = tmp_path / "data", [], short_day()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    for name, part in (("first", lines[: len(lines) // 2]), ("rest", lines[len(lines) // 2 :])):
        (tmp_path / f"{name}.jsonl").write_bytes(b"\n".join(line.strip() for line in part))

    def report(text):
        news.append(text)
        if room.free < disk.FULL:
            raise OSError(errno.ENOSPC, "The output is on that disk too")

    def tend_with(free):
        room.free, news[:] = free * MIB, []
        system.tend()
        return " ".join(news)

    with local_system(data, {"clock": "messages"}, report) as system:
        cli("send", "first.jsonl", cwd=tmp_path, check=True)
        assert tend_with(500).startswith(f"Warning: The disk that holds {data} is nearly full")
        system.servers.kafka_node.kill()  # As when another program fills the disk at once.
        assert tend_with(0).startswith(f"The disk that holds {data} is full")
        assert tend_with(100) == ""
        assert not any(each.alive for each in (system.servers.redis_server, system.supervisor.processes[0].child))
        for named in (data, None):
            with pytest.raises(Unreachable, match=f"The disk that holds {data} is full"):
                run_quietly(recorded_for(find_settings(named)))
        assert "the market goes on" in tend_with(5000)
        cli("send", "rest.jsonl", cwd=tmp_path, check=True)
        cli("export", "--out", "exported", cwd=tmp_path, check=True)
    cli("replay", "first.jsonl", "rest.jsonl", "--out", "replayed", cwd=tmp_path, check=True)
    assert (tmp_path / "exported/ledger.csv").read_text() == (tmp_path / "replayed/ledger.csv").read_text()
