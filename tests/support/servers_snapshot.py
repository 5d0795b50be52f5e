"""Back a running Redis up, and later put it back in time, as an operator who restores a backup does."""

import shutil

import redis


def take_snapshot(server) -> bytes:
    with redis.Redis.from_url(server.url) as client:
        client.save()
    dump = server.folder / "dump.rdb"
    snapshot = dump.read_bytes()
    dump.unlink()
    return snapshot


def restore_snapshot(server, snapshot: bytes):
    """Kill the server, and start it on the same port with only what the snapshot holds."""
    server.kill()
    # With appendonly on, Redis ignores dump.rdb: the snapshot has to become the base of a new log.
    log = server.folder / "appendonlydir"
    shutil.rmtree(log)
    log.mkdir()
    (log / "appendonly.aof.1.base.rdb").write_bytes(snapshot)
    (log / "appendonly.aof.manifest").write_text("file appendonly.aof.1.base.rdb seq 1 type b\n")
    server.start()
