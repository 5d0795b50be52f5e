"""`up`, and the operator's verbs against it, as a person uses them."""

import datetime as dt
import json
import signal
import sys

import pytest

from gridsettle.market.market_time import slot_at
from gridsettle.messages.fields import Slot
from tests.support.live import cli
from tests.support.up import up
from tests.support.waiting import eventually

pytestmark = pytest.mark.servers


@pytest.fixture
def home(tmp_path):
    """So that only this test's `up` can be found."""
    return {"XDG_STATE_HOME": str(tmp_path / "state")}


def prices(slot, energy):
    when = Slot.numbered(slot).model_dump(mode="json")
    return json.dumps({"type": "prices.calculated", **when, "prices": {"Ontario": {"energy": energy}}}) + "\n"


@pytest.mark.slow
def test_an_outage_on_the_messages_clock_and_coming_back_with_the_data(tmp_path, home):
    data, first = tmp_path / "market data", Slot(date="2019-04-10", hour=9, interval=1).number
    (tmp_path / "prices.jsonl").write_text(prices(first, "10") + prices(first + 4, "50"))

    def run(*arguments):
        done = cli(*arguments, env=home, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    with up(data, home, "--clock", "messages"):
        run("send", "prices.jsonl")
        assert "give --at" in cli("administer", "open", "E", "--cause", "system_failure", env=home).stderr
        assert "Accepted" in run("administer", "open", "E", "--cause", "system_failure", "--at", "2019-04-10 08:06")
        assert "Refused (not_ceased)" in run("administer", "decide", "E", "--forward", "1")
        assert "Energy market: ADMINISTERED (E, system_failure) from 2019-04-10 hour 9 interval 2" in run("status")
        assert "3 intervals copy forward" in run("administer", "cease", "E", "--at", "2019-04-10 08:20")

    refused = cli("up", "--data", data, "--clock", "wall", env=home)
    assert (refused.returncode, "The clock mode differs" in refused.stderr) == (2, True)

    with up(data, home, stop_with=signal.SIGTERM) as process:
        [cmsc] = [child for child in process.children() if "cmsc" in child.cmdline()]
        cmsc.kill()
        assert "1 intervals copy forward, 2 copy back" in run(
            "administer", "decide", "E", "--forward", "1", "--id", "d"
        )
        assert "Accepted before" in run("administer", "decide", "E", "--forward", "1", "--id", "d")
        run("export", "--out", "out")
    rows = [row.split(",")[5:7] for row in (tmp_path / "out" / "prices.csv").read_text().splitlines()[1:]]
    assert rows == [
        ["10.00", "market"],
        ["10.00", "copy_forward"],
        ["50.00", "copy_back"],
        ["50.00", "copy_back"],
        ["50.00", "market"],
    ]
    stopped = cli("status", env=home, cwd=tmp_path)
    assert (stopped.returncode, stopped.stderr.startswith("No Gridsettle is running")) == (2, True)


def require_shared_memory(process):
    services = [child.memory_full_info() for child in process.children() if "run" in child.cmdline()]
    assert len(services) == 11 == len(process.children()) - 2, "the preloader has ended"
    assert all(memory.uss < memory.rss / 2 for memory in services)


def test_the_wall_clock_ticks_by_itself_alerts_and_refuses_the_future(tmp_path, home):
    now = dt.datetime.now(dt.UTC)
    (tmp_path / "prices.jsonl").write_text(prices(slot_at(now) - 6, "10"))
    with up(tmp_path / "data", home) as process:
        if sys.platform == "linux":
            require_shared_memory(process)
        assert cli("send", tmp_path / "prices.jsonl", env=home).returncode == 0
        eventually(lambda: "prices OVERDUE" in cli("status", env=home).stdout)
        grounds = ("--cause", "blackout", "--pricing", "average", "--impaired")
        assert "(future)" in cli("suspend", *grounds, "--at", now + dt.timedelta(hours=1), env=home).stdout
        assert "(retroactive)" in cli("suspend", *grounds, "--at", now - dt.timedelta(minutes=5), env=home).stdout
        assert "Accepted" in cli("suspend", *grounds, env=home).stdout
        assert "Accepted" in cli("resume", env=home).stdout
        assert "SUSPENDED" in cli("status", env=home).stdout
        assert cli("export", "--out", tmp_path / "out", env=home).returncode == 0
