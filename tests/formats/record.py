"""Records a data folder as a sample of what a release stores: `python -m tests.formats.record NAME [INPUT]`.

A sample stands for what users have stored, so one that was released is never recorded again.
"""

import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.generated import short_day
from tests.support.live import cli
from tests.support.up import up

KEPT = ("input.jsonl", "token", "data/gridsettle-data.json", "data/kafka", "data/redis", "data/history.sqlite")


def is_data(member):
    """Settings hold this machine's paths and ports, and indexes are rebuilt: the servers write both afresh."""
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    afresh = member.name.endswith((".conf", "index", ".lock", "server.properties", "log4j2.properties"))
    return None if afresh else member


def main(name, given=None):
    sample = Path(__file__).with_name(f"format-{name}.tar.xz")
    with TemporaryDirectory() as scratch:
        folder, home = Path(scratch), {"XDG_STATE_HOME": scratch}
        lines = [*short_day(), b"{malformed"]
        (folder / "input.jsonl").write_bytes(Path(given).read_bytes() if given else b"\n".join(lines) + b"\n")
        with up(folder / "data", home, "--clock", "messages"):
            cli("send", "input.jsonl", env=home, cwd=folder)
            print(cli("export", "--out", "out", env=home, cwd=folder).stdout)
            (folder / "token").write_text(cli("token", "create", "--role", "billing", env=home, check=True).stdout)
        with tarfile.open(sample, "x:xz") as archive:
            for kept in KEPT:
                archive.add(folder / kept, kept, filter=is_data)


if __name__ == "__main__":
    main(*sys.argv[1:])
