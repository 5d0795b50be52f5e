"""`backup` and `restore` as work on files: what they keep, what they refuse, and what they leave behind."""

import errno
import json
import os
import random
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing, contextmanager, nullcontext
from hashlib import sha256
from pathlib import Path

import pytest

from gridsettle.errors import CannotRun, ServersUnavailable
from gridsettle_local import archive, backup, data_folder, disk, scratch, snapshot
from gridsettle_local.backup import back_up
from gridsettle_local.restore import NOTE, restore
from tests.formats.folders import unpack
from tests.support.live import cli
from tests.support.waiting import eventually

PARTITION = "kafka/data/east.internal.deployment-0"
LOG = f"{PARTITION}/00000000000000000007.log"
KEPT = {
    "gridsettle-data.json": b'{"format": 1}\n',
    "kafka/version": b"4.2.2\n",
    "kafka/data/meta.properties": b"node.id=1\n",
    f"{PARTITION}/00000000000000000000.log": b"closed",
    f"{PARTITION}/00000000000000000000.index": b"its index",
    LOG: b"open",
}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def data(tmp_path):
    left_out = {"env": b"GRIDSETTLE_DATABASE=s3cret\n", "logs/kafka.log": b"x", "redis/appendonlydir/a.aof": b"x"}
    for name, content in (KEPT | left_out).items():
        (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / name).write_bytes(content)
    return tmp_path / "data"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def made(data, out):
    return back_up(data, out / "b.zip", pytest.fail).path


def refusal_of(path, into):
    with pytest.raises(CannotRun) as refused:
        restore(path, into)
    assert not into.exists()
    return str(refused.value)


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    manifest = json.loads(members.pop(archive.MANIFEST))
    change(members, manifest)
    with zipfile.ZipFile(path, "w") as new:
        for name, content in ({archive.MANIFEST: json.dumps(manifest)} | members).items():
            new.writestr(name, content)
    return path


@contextmanager
def running(data, holding_still=nullcontext):
    """The part of `up` that a backup deals with."""
    done = threading.Event()

    def answer():
        while not done.wait(0.01):
            snapshot.answer_requests(data, holding_still)

    with data_folder.claimed(data):
        (thread := threading.Thread(target=answer)).start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def test_the_verbs_keep_the_record_privately_and_say_what_it_covers(data, out, tmp_path):
    wrote = cli("backup", out, "--data", data, check=True).stdout
    [file] = out.iterdir()
    assert wrote.startswith(f"Wrote {file} ") and file.stat().st_mode & 0o777 == 0o600
    assert " is whole. " in cli("restore", file, "--check", cwd=tmp_path, check=True).stdout
    assert not (tmp_path / ".gridsettle").exists()

    said = cli("restore", file, "--data", "new one", cwd=tmp_path, check=True).stdout
    assert wrote.partition("). ")[2] in said
    assert "GRIDSETTLE_PREFIX=east. gridsettle up --data 'new one' --hold-clock" in said
    restored = files_in(tmp_path / "new one")
    assert restored.pop(NOTE) and restored == KEPT
    assert (tmp_path / "new one").stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize(("name", "kafka"), [("1", "4.4.0"), ("2-with-claims", "4.2.2")])
def test_an_earlier_releases_folder_keeps_its_files_and_its_kafka(tmp_path, out, name, kafka):
    data, _ = unpack(name, tmp_path / "old", redis_lost=True)
    made = back_up(data, out, pytest.fail)
    restore(made.path, tmp_path / "new")
    restored, original = files_in(tmp_path / "new"), files_in(data)
    assert made.manifest.origin.kafka == kafka
    assert restored.pop(NOTE) and restored == {
        n: c for n, c in original.items() if not n.endswith(".properties") or "/data/" in n
    }


def test_indexes_that_kafka_has_allocated_ahead_take_no_room(data, out):
    for suffix in (".index", ".timeindex", ".index.cleaned"):
        with (data / LOG).with_suffix(suffix).open("wb") as index:
            index.truncate(10 << 20)
    assert back_up(data, out, pytest.fail).manifest.size == sum(map(len, KEPT.values()))


def test_a_running_folder_is_kept_as_it_was_while_it_held_still(data, out, tmp_path):
    with closing(sqlite3.connect(data / "history.sqlite", check_same_thread=False)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (n); INSERT INTO t VALUES (1);")

        @contextmanager
        def holding_still():
            database.executescript("INSERT INTO t VALUES (2);")
            yield
            with (data / LOG).open("ab") as log:
                log.write(b", and more")
            (data / PARTITION / "00000000000000000000.log").unlink()

        with running(data, holding_still):
            made = back_up(data, out, pytest.fail)
    restore(made.path, tmp_path / "new")
    assert KEPT.items() <= files_in(tmp_path / "new").items()
    with closing(sqlite3.connect(tmp_path / "new" / "history.sqlite")) as copy:
        assert copy.execute("SELECT n FROM t").fetchall() == [(1,)], "the database is never ahead of Kafka"
    assert "s3cret" not in made.manifest.model_dump_json()
    assert not any(map(scratch.is_scratch, data.iterdir()))


def test_a_damaged_database_does_not_cost_the_backup_of_the_record(data, out):
    (data / "history.sqlite").write_bytes(b"rubbish" * 1000)
    with running(data):
        made = back_up(data, out, (warnings := []).append)
    assert set(made.manifest.files) == set(KEPT) and "history.sqlite is left out" in warnings[0]


def test_an_up_that_cannot_take_a_snapshot_or_never_answers(data, out, monkeypatch):
    def failing():
        raise OSError(errno.EPERM, "No links here")

    with running(data, failing), pytest.raises(CannotRun, match=r"No links here\): try again"):
        back_up(data, out, pytest.fail)
    with monkeypatch.context() as patched, running(data), pytest.raises(CannotRun, match="whose disk may be full"):
        patched.setattr(Path, "write_text", lambda *_: failing())
        back_up(data, out, pytest.fail)
    monkeypatch.setattr(backup, "_PATIENCE_SECONDS", 0.1)
    with data_folder.claimed(data), pytest.raises(CannotRun, match="has not answered"):
        back_up(data, out, pytest.fail)
    assert list(out.iterdir()) == []


def test_a_killed_backup_leaves_no_backup_and_what_it_does_leave_is_cleared(data, out):
    halting = (
        "import pathlib, sys, time; from gridsettle_local import archive, backup\n"
        "archive._chunks_of = lambda piece: time.sleep(300)\n"
        "backup.back_up(*map(pathlib.Path, sys.argv[1:]), print)"
    )
    with running(data):
        process = subprocess.Popen([sys.executable, "-c", halting, data, out / "b.zip"])
        try:
            eventually(lambda: list(out.glob("*/part")))
            back_up(data, out / "other.zip", pytest.fail)
            assert list(out.glob("*/part")), "a backup that still runs is left alone"
        finally:
            process.kill()
            process.wait()
        assert not (out / "b.zip").exists()
        eventually(lambda: not any(map(scratch.is_scratch, data.iterdir())))
        back_up(data, out / "b.zip", pytest.fail)
    assert sorted(path.name for path in out.iterdir()) == ["b.zip", "other.zip"]


def test_a_file_is_replaced_only_when_asked_and_only_by_a_whole_backup(data, made, monkeypatch):
    made.write_bytes(b"earlier")
    with pytest.raises(CannotRun, match="exists: choose another name, or give --overwrite"):
        back_up(data, made, pytest.fail)

    def no_room(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patched, pytest.raises(CannotRun, match=f"the disk that holds {made.parent} is full"):
        patched.setattr(os, "fsync", no_room)
        back_up(data, made, pytest.fail, overwrite=True)
    assert files_in(made.parent) == {made.name: b"earlier"}
    back_up(data, made, pytest.fail, overwrite=True)
    assert zipfile.is_zipfile(made)


@pytest.mark.parametrize(
    ("folder", "target", "words"),
    [
        ("nowhere", "out/b.zip", "is not a Gridsettle data folder"),
        ("data", "nowhere/b.zip", "There is no folder"),
        ("data", "data/logs", "would be lost with that folder"),
        ("data", "pipe", "is not an ordinary file"),
    ],
)
def test_a_mistyped_backup(data, out, tmp_path, folder, target, words):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(CannotRun, match=words):
        back_up(tmp_path / folder, tmp_path / target, pytest.fail, overwrite=True)
    assert not (tmp_path / "nowhere").exists()


def test_neither_verb_takes_the_room_that_a_market_needs(data, made, tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "room_at", lambda folder: disk.Room(folder, disk.ENOUGH))
    with pytest.raises(CannotRun, match=r"is too full: .* has 128\.0 MiB free.*another disk"):
        back_up(data, made.parent, pytest.fail)
    assert "is too full" in refusal_of(made, tmp_path / "new")


def test_a_folder_that_is_in_use_or_not_empty_is_left_alone(data, made, tmp_path):
    before = files_in(data)
    with pytest.raises(CannotRun, match="is not empty"):
        restore(made, data)
    with data_folder.claimed(data), pytest.raises(CannotRun, match="is in use"):
        restore(made, data)
    with pytest.raises(CannotRun, match="Not a directory"):
        restore(made, made)
    assert files_in(data) == before


def test_a_killed_restore_does_not_start_and_can_be_run_again(made, tmp_path):
    (left := tmp_path / "new" / ".gridsettle-unfinished-x").mkdir(parents=True)
    (left / data_folder.MARKER).write_text("{}")
    with pytest.raises(ServersUnavailable), data_folder.claimed(left.parent):
        pass
    restore(made, left.parent)
    assert set(files_in(left.parent)) == {*KEPT, NOTE}


def test_a_backup_with_a_wrong_or_missing_byte_is_refused_or_unharmed(made, tmp_path):
    whole, dice, refused = made.read_bytes(), random.Random(1), 0
    for length in (0, 1, len(whole) // 2, len(whole) - 1):
        made.write_bytes(whole[:length])
        assert "has been cut short" in refusal_of(made, tmp_path / "new")
    for place in dice.sample(range(len(whole)), 200):
        made.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << dice.randrange(8)]) + whole[place + 1 :])
        try:
            restore(made, into := tmp_path / str(place))
        except CannotRun:
            refused += 1
            assert not into.exists()
        else:  # Such as a byte of a file's date.
            assert KEPT.items() <= files_in(into).items()
    assert refused > 50


def listing(name):
    def add(members, manifest):
        members[name] = b"x"
        manifest["files"][name] = {"size": 1, "sha256": sha256(b"x").hexdigest()}

    return add


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda members, _: members.update({LOG: b"OPEN"}), "does not match its checksum"),
        (lambda members, _: members.update({LOG: b"longer"}), "is not as its manifest lists it"),
        (lambda members, _: members.update({"kafka/data/more": b""}), "is not as its manifest lists it"),
        (lambda members, _: members.pop(LOG), f"it lacks {LOG}"),
        (lambda members, manifest: (members.clear(), manifest["files"].clear()), "it lacks gridsettle-data.json"),
        (lambda members, _: members.update({archive.MANIFEST: b"[]"}), "is not a manifest"),
        (lambda _, manifest: manifest.update(format=2, files=None), "has format 2.*upgrade Gridsettle"),
        (lambda _, manifest: manifest["origin"].update(folder_format=2), "folder of format 2.*upgrade Gridsettle"),
        (lambda _, manifest: manifest["origin"].update(kafka="9.9.9"), "needs Kafka 9.9.9.*upgrade Gridsettle"),
        *(
            (listing(name), "has no place in a data folder")
            for name in ("../x", "kafka/data/../../../x", "kafka/data//x", "kafka/data/..", "env")
        ),
    ],
)
def test_a_backup_that_is_not_as_it_was_written(made, tmp_path, change, words):
    with pytest.raises(CannotRun, match=words):
        restore(rewritten(made, change), tmp_path / "new")
    with pytest.raises(CannotRun, match=words), archive.opened(made) as opened:
        opened.check()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "out"]


def test_an_absolute_path_and_files_that_are_no_backup(made, tmp_path):
    assert "has no place" in refusal_of(rewritten(made, listing(str(tmp_path / "x"))), tmp_path / "new")
    with zipfile.ZipFile(made, "w") as other:
        other.writestr("thesis.txt", "")
    assert "is not a Gridsettle backup" in refusal_of(made, tmp_path / "new")
    assert "cannot be read: No such file" in refusal_of(tmp_path / "nothing", tmp_path / "new")
    assert "cannot be read: Is a directory" in refusal_of(tmp_path, tmp_path / "new")
