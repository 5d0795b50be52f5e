"""Opening an earlier release's data revises what that release had wrong, and nothing else.

`format-1-with-faults` holds, in April: a floored generator in Michigan (West), an approved claim for the losing half
of an hour (Half), a generator that fell silent in an outage (Quiet), and a refused dispute of an award (claim K).
In May it holds an event of 60 intervals. Both months are closed.

`format-2-with-claims` is from the release that added the database. It holds an event inside a suspension (Inside),
four claims that it assessed wrongly, two that it assessed rightly (whole, audited), and a refused amendment (c30).
"""

import json
import re

import pytest
import redis

from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import DEFAULT_PARTITIONS
from gridsettle_analysis.running_system import read_output
from gridsettle_local.discovery import variables_of
from tests.formats.folders import redis_kept_or_lost, settings_of, unpack
from tests.support.live import cli
from tests.support.market import OUTPUTS
from tests.support.up import services_on, up

pytestmark = pytest.mark.servers


class Published:
    """Tells what has been published since it last looked."""

    def __init__(self, data):
        async def ends():
            async with open_reader(settings := settings_of(data)) as reader:
                found = await reader.ends(places_of(settings, OUTPUTS, DEFAULT_PARTITIONS))
            return {(place.topic, place.partition): offset for place, offset in found.items()}

        self._data = data
        self._ends = run_quietly(ends())

    def news(self):
        published = []
        run_quietly(read_output(settings_of(self._data), OUTPUTS, published.append, 120))
        new = [each for each in published if each.offset >= self._ends[each.topic.name, each.partition]]
        self._ends |= {(each.topic.name, each.partition): each.offset + 1 for each in new}
        return new


def latest(news, topic):
    return list({each.message.identity(): each.message for each in news if each.topic is topic}.values())


@pytest.fixture
def old_folder(redis_lost, tmp_path):
    data, home = unpack("1-with-faults", tmp_path, redis_lost)
    with up(data, home, "--servers-only"):
        yield data, home


def undo_and_repeat_the_earlier_close(published, home):
    def changes(news):
        return sorted((line.charge, str(line.delta)) for line in latest(news, topics.LINES))

    assert "2019-04 is open again" in cli("undo", "c10", "--reason", "too soon", env=home).stdout
    news = published.news()
    assert [summary.status for summary in latest(news, topics.PERIODS)] == ["withdrawn"]
    assert changes(news) == [("cmsc_uplift", "6920.00"), ("compensation_recovery", "150.00")]
    cli("period", "close", "2019-04", env=home, check=True)
    assert changes(published.news()) == [("cmsc_uplift", "-6920.00"), ("compensation_recovery", "-150.00")]


@redis_kept_or_lost
def test_only_the_corrected_results_are_revised(old_folder, tmp_path):
    data, home = old_folder
    published = Published(data)
    with services_on(data):
        news = published.news()
        undo_and_repeat_the_earlier_close(published, home)
    assert [record.id for record in latest(news, topics.UNDOABLE)] == ["c10", "c12"]
    assert {(line.charge, line.participant): str(line.amount) for line in latest(news, topics.LINES)} == {
        ("cmsc_energy", "West"): "6800.00",
        ("cmsc_uplift", "Town"): "-6920.00",
        ("price_shortfall", "Half"): "0.00",
        ("adjustment_recovery", "Town"): "0.00",
    }
    assert [(claim.claim, claim.status) for claim in latest(news, topics.CLAIMS)] == [("half", "ineligible")]
    pending = latest(news, topics.PENDING)
    assert [(item.participant, item.hour) for item in pending if item.kind != "price"] == [("Quiet", 10)]
    assert {item.lacks.endswith("a meter was read in the hour") for item in pending if item.kind == "price"} == {True}
    assert {credits.participant for credits in latest(news, topics.INTERVALS)} == {"West"}
    [april] = latest(news, topics.PERIODS)
    assert (april.complete, april.balanced, [item.kind for item in april.pending]) == (False, True, ["prices", "cmsc"])
    untouched = {topics.PRICES, topics.NOTICES, topics.ADMINISTRATION, topics.SCHEDULES, topics.DUTIES, topics.REPLIES}
    assert [each.message for each in news if each.topic in untouched] == []

    with redis.Redis.from_url(variables_of(data)["GRIDSETTLE_REDIS"]) as client:
        client.flushall()
    with services_on(data):
        assert published.news() == [], "a rebuild keeps the earlier order, and the refusal of the dispute"
        assert "stays approved" in cli("claim", "dispute", "K", env=home).stdout
        (tmp_path / "shipped.toml").write_text("")
        changed = cli("rulebook", "adopt", tmp_path / "shipped.toml", env=home).stdout
        assert "average_between_copies_from" in changed and "capacity_margin_percent" in changed
        prices = [price for price in latest(published.news(), topics.PRICES) if price.type == "price.interval"]
    assert {(price.hour, price.method) for price in prices} == {(11, "average"), (13, "copy_back")}


@redis_kept_or_lost
def test_prices_in_suspensions_and_claims_are_corrected_once(tmp_path, redis_lost):
    data, home = unpack("2-with-claims", tmp_path, redis_lost)
    with up(data, home, "--servers-only"):
        published = Published(data)
        with services_on(data):
            news = published.news()
            said = cli("verify", "--patience", 5, env=home).stderr
        assert re.search(r"agrees with Kafka as far as it goes \([1-9]", said), "no console adds to the earlier rows"
        lines = [each.message for each in news if each.topic is topics.LINES]
        assert sorted((line.participant, str(line.amount), str(line.delta)) for line in lines if line.delta) == [
            ("Across", "0.00", "-3000.00"),
            ("Capped", "500.00", "-500.00"),
            ("Inside", "600.00", "-38760.00"),
            ("Stretched", "600.00", "-600.00"),
            ("Waiting", "2000.00", "2000.00"),
        ]
        assert {(line.participant, line.hour) for line in lines if not line.delta} == {("Inside", 10)}, "its reserve"
        claims = [each.message.claim for each in news if each.message and each.message.type == "claim.assessment"]
        assert sorted(claims) == ["across", "capped", "stretched", "waiting"]
        prices = [each.message for each in news if each.topic is topics.PRICES]
        assert (len(prices), {(str(price.date), price.hour) for price in prices}) == (13, {("2019-04-02", 10)})
        assert {credits.participant for credits in latest(news, topics.INTERVALS)} == {"Inside"}
        [event] = latest(news, topics.ADMINISTRATION)
        assert (event.event, event.last.interval, str(event.amend_by)) == ("mistyped", 6, "2019-05-08")
        assert [duty.kind for duty in latest(news, topics.DUTIES)] == ["check_end"]
        assert [each.message for each in news if each.topic is topics.REPLIES] == []
        notices = [each.message.reference for each in news if each.topic is topics.NOTICES]
        assert notices == ["2019-04-02 hour 10"], "only the repriced hour's: none is revised for its wording"

        with redis.Redis.from_url(variables_of(data)["GRIDSETTLE_REDIS"]) as client:
            client.flushall()
        for file in data.glob("history.sqlite*"):
            file.unlink()
        with services_on(data):
            assert published.news() == []
            sent = [json.loads(line) for line in (tmp_path / "input.jsonl").read_text().splitlines()]
            commands = [message for message in sent if "id" in message]
            again = [*commands, commands[-1] | {"id": "anew"}]
            (tmp_path / "again.jsonl").write_text("\n".join(map(json.dumps, again)))
            cli("send", tmp_path / "again.jsonl", env=home, check=True)
            replies = []
            run_quietly(read_output(settings_of(data), [topics.REPLIES], replies.append, 120))
    answers = {(each.message.id, each.message.code, each.message.message) for each in replies}
    assert (len(replies), len(answers)) == (len(commands) + len(again), len(again)), "a repeat is answered as before"
    assert {(id, code) for id, code, _ in answers if code or id == "anew"} == {("c30", "too_late"), ("anew", None)}
