"""A verb says the same whether the database is level with Kafka, behind it, or not there."""

import re
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle.live.reading import Reader
from tests.support.extreme_market import as_line, usual_market
from tests.support.in_process.system import InProcess

VERBS = [
    "duties",
    "claim list",
    "administer show E1-2019",
    "suspension show S1-2019",
    "screen list --all",
    "period list",
    "explain --claim C0-2019",
    "explain --price 2019-04-11/10",
    "explain --participant Boreal --date 2019-04-11 --hour 10 --charge cmsc_energy",
    "statement Boreal 2019-04",
]


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """With a copy of its database from before a claim was withdrawn, the period closed and the readings corrected."""
    messages = usual_market()
    midway = next(place for place, each in enumerate(messages) if each["type"] == "claim.withdraw")
    readings = [each for each in messages if each["type"] == "meter.read" and each["interval"] == 7]
    corrected = [each | {"revision": 1, "mw": {name: {"energy": "58"} for name in each["mw"]}} for each in readings]
    with InProcess(tmp_path_factory.mktemp("market")).running() as system:
        system.send(map(as_line, messages[:midway]))
        behind = f"sqlite:///{system.database.back_up() / 'history.sqlite'}"
        system.send(map(as_line, [*messages[midway:], *corrected]))
        yield system, behind


@pytest.mark.parametrize("verb", VERBS)
def test_the_database_changes_no_answer(market, verb, tmp_path):
    system, behind = market

    def answer(name, **env):
        (folder := tmp_path / name).mkdir()
        done = system.cli(*verb.split(), env=env, cwd=folder, check=True)
        return done.stdout, {file.name: file.read_text() for file in folder.iterdir()}

    level = answer("level")
    assert re.search(r"\d", level[0])
    assert answer("behind", GRIDSETTLE_DATABASE=behind) == level
    assert answer("none", GRIDSETTLE_DATABASE="") == level


def test_with_a_database_the_ledger_is_not_read_from_kafka_again(market, tmp_path):
    system, _ = market

    def topics_read(**env):
        with patch.object(Reader, "delivered", autospec=True, side_effect=Reader.delivered) as delivered:
            system.cli("statement", "Boreal", "2019-04", env=env, cwd=tmp_path, check=True)
        return {call.args[1][0].topic for call in delivered.call_args_list}

    ledger = system.settings.name_of(topics.LINES)
    assert ledger not in topics_read()
    assert ledger in topics_read(GRIDSETTLE_DATABASE="")
