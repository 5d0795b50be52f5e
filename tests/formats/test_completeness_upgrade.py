"""Opening the second release's data revises the periods that it wrongly called complete, and nothing else.

In `format-1-incomplete`, February to June 2019 are closed. February has one loaded price, and March has no fact. In
April a meter was read in an hour with no price. May has two rebates by given shares, of which one names "Tonw". June
has an outage, and lacks nothing. In July, Chain has 2,001 registered facilities and Junk has 2,001 unregistered ones.
"""

from collections import defaultdict

import pytest
import redis

from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle_analysis.running_system import read_output
from gridsettle_local.discovery import variables_of
from tests.formats.folders import redis_kept_or_lost, settings_of, unpack
from tests.formats.test_upgrade import Published
from tests.shared.runtime import checker
from tests.support.live import cli
from tests.support.up import services_on, up

pytestmark = pytest.mark.servers


def invoice_what_was_closed(data, home):
    for period in ("2019-06", "2019-05"):
        cli("period", "invoice", period, "--yes", env=home, check=True)
    seen = defaultdict(list)

    def keep(each):
        seen[each.topic].append((each.key, each.message.model_dump_json()))

    read = [topics.LINES, topics.INVOICES, topics.INVOICE_RUNS, topics.UNINVOICED]
    run_quietly(read_output(settings_of(data), read, keep, 120))
    invoices = checker.invoices_in_order(seen[topics.INVOICES], seen[topics.INVOICE_RUNS])
    closed = [f"2019-0{month}" for month in range(2, 7)]
    checker.require_each_cent_billed_once(seen[topics.LINES], invoices, seen[topics.UNINVOICED], closed)
    assert "Town" in {each["participant"] for each in invoices if each["period"] == "2019-05"}
    cli("verify", "--no-database", env=home, check=True)
    assert "agrees with Kafka as far as it goes" in cli("verify", "--patience", 5, env=home).stderr, "no console runs"
    assert "Tonw" not in {each["participant"] for each in invoices}


@redis_kept_or_lost
def test_each_corrected_result_is_revised_once(redis_lost, tmp_path):
    data, home = unpack("1-incomplete", tmp_path, redis_lost)
    with up(data, home, "--servers-only"):
        published = Published(data)
        with services_on(data):
            news = published.news()
        with redis.Redis.from_url(variables_of(data)["GRIDSETTLE_REDIS"]) as client:
            client.flushall()
        with services_on(data):
            assert published.news() == []
            invoice_what_was_closed(data, home)

    def on(topic):
        return [each for each in news if each.topic is topic]

    assert {each.topic for each in news} == {
        topics.LINES,
        topics.PENDING,
        topics.PERIODS,
        topics.UNDOABLE,
        topics.UNINVOICED,
    }
    assert {each.message.kind for each in on(topics.UNDOABLE)} == {"rebate.distribute", "period.close"}
    lines = [each.message for each in on(topics.LINES)]
    assert sorted((line.reference, line.participant, line.status, line.delta) for line in lines) == [
        ("Misspelt", "Tonw", "provisional", 0),
        ("Misspelt", "Town", "provisional", 0),
    ]
    assert sorted((each.key, each.message is not None) for each in on(topics.PENDING)) == [
        ("cmsc/Junk//2019-07-02/1", True),
        ("cmsc/Junk/F2000/2019-07-02/1", False),
        ("period/2019-03", True),
        ("price/metered/2019-04-10/15", True),
        ("rebate/Misspelt/participants", True),
    ]
    # A summary is also revised by the ledger's offsets, so May's may come before its lines and again after them.
    summaries = [each.message for each in on(topics.PERIODS)]
    assert {each.period: [item.kind for item in each.pending] for each in summaries} == {
        "2019-03": ["facts"],
        "2019-04": ["prices"],
        "2019-05": ["rebate"],
    }
    assert sorted(each.period for each in summaries if each.period != "2019-05") == ["2019-03", "2019-04"]
