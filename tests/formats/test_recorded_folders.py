"""A data folder from an earlier release opens whole: its topics, its Redis state and its tokens."""

import json
import sqlite3
from contextlib import closing

import httpx
import pytest

from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle_analysis.running_system import read_output
from tests.formats.folders import how_state_was_found, redis_kept_or_lost, settings_of, unpack
from tests.shared.runtime.checker import final_amounts
from tests.support.live import cli
from tests.support.up import up

pytestmark = pytest.mark.servers


def corrections_to(lines):
    """Other prices and meter readings for every interval, and the first command to each service again."""
    messages = [json.loads(line) for line in lines if line.endswith("}")]
    for message in messages:
        if message["type"] == "prices.calculated":
            yield message | {"revision": 1, "prices": {"Ontario": message["prices"]["Ontario"] | {"energy": "41.37"}}}
        elif message["type"] == "meter.read" and message["interval"] == 1:
            yield message | {"revision": 1, "mw": {facility: {"energy": "1.000"} for facility in message["mw"]}}
    yield from {message["type"]: message for message in reversed(messages) if "id" in message}.values()


@redis_kept_or_lost
@pytest.mark.parametrize("number", [1])
def test_it_opens_and_goes_on(tmp_path, number, redis_lost):
    data, home = unpack(number, tmp_path, redis_lost)
    later = corrections_to((tmp_path / "input.jsonl").read_text().splitlines())
    (tmp_path / "later.jsonl").write_text("\n".join(map(json.dumps, later)))
    cli("replay", "input.jsonl", "later.jsonl", "--out", "replayed", cwd=tmp_path)
    lines = []

    with up(data, home):
        cli("send", "later.jsonl", env=home, cwd=tmp_path, check=True)
        cli("export", "--out", "exported", env=home, cwd=tmp_path)
        settings = settings_of(data)
        run_quietly(read_output(settings, [topics.LINES], lines.append, 120))
        bearer = {"Authorization": f"Bearer {(tmp_path / 'token').read_text().strip()}"}
        assert httpx.get(f"{settings.console}/openapi.json", headers=bearer, trust_env=False).status_code == 200

    assert how_state_was_found(data) == ({"rebuilt"} if redis_lost else {"level", "upgraded"})
    exported, replayed = (
        {f.name: f.read_text() for f in (tmp_path / out).glob("*.csv")} for out in ("exported", "replayed")
    )
    assert exported == replayed
    assert (
        len(final_amounts((None, line.message.model_dump_json()) for line in lines))
        == replayed["ledger.csv"].count("\n") - 1
    )
    assert max(line.message.revision for line in lines) > 1
    with closing(sqlite3.connect(data / "history.sqlite")) as history:
        assert history.execute("SELECT count(*) FROM gridsettle_state_entries").fetchone() > (0,)
        assert history.execute("SELECT count(*) FROM gridsettle_ledger_revisions").fetchone() > (0,)
