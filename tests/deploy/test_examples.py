"""The producer and the billing consumers in docs/integration.md, run as they are printed."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing

from confluent_kafka.admin import AdminClient

from tests.support.examples import write_examples
from tests.support.live import clean_environment
from tests.support.waiting import eventually


def test_the_producer_s_hour_reaches_the_books_once(live, tmp_path):
    page = write_examples(tmp_path)

    def run(script):
        env = clean_environment() | live.env
        done = subprocess.run([sys.executable, script], cwd=tmp_path, env=env, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    def catch_up():
        assert live.cli("export", "--out", tmp_path / "results").returncode == 0

    run("producer.py")
    catch_up()
    assert run("billing.py") == "North 1800.00\n"  # (50 - 20) x (100 - 40)
    assert "# North 1800.00" in page

    price = {"date": "2019-04-15", "hour": 9, "interval": 1, "prices": {"Ontario": {"energy": "62.00"}}}
    (tmp_path / "correction.jsonl").write_text(json.dumps({"type": "prices.calculated", "revision": 1, **price}))
    assert live.cli("send", tmp_path / "correction.jsonl").returncode == 0
    catch_up()
    # With its offsets gone, the consumer reads again what it has already booked.
    admin = AdminClient({"bootstrap.servers": live.settings.kafka})
    for deleted in admin.delete_consumer_groups([f"{live.settings.prefix}billing-system"]).values():
        deleted.result(60)
    assert run("billing.py") == "North 1860.00\n"  # $12 more on 60 MW, for a twelfth of an hour
    with closing(sqlite3.connect(tmp_path / "books.db")) as books:
        assert books.execute("SELECT count(*) FROM entries").fetchone()[0] >= 2
        entries = set(books.execute("SELECT * FROM entries"))
        with books:
            books.execute("DELETE FROM entries WHERE revision > 1")
        service = subprocess.Popen(
            [sys.executable, "billing_service.py"], cwd=tmp_path, env=clean_environment() | live.env
        )
        try:
            eventually(lambda: service.poll() is not None or set(books.execute("SELECT * FROM entries")) == entries)
            service.terminate()
            assert service.wait(60) == 0
        finally:
            service.kill()
        assert set(books.execute("SELECT * FROM entries")) == entries
