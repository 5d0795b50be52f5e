"""Adopting a rulebook on a running system."""

import redis

from gridsettle.catalog.services import SERVICES
from tests.faults.engine import differing_files
from tests.shared.live.helpers import (
    DAY,
    REGISTRATION,
    constrained_off,
    credits,
    price,
    put,
    read,
    refusal,
    started,
    tick,
    write_lines,
)
from tests.support.live import Live, cli
from tests.support.waiting import eventually

NEW_RULES = 'floor_automated_from = 2030-01-01\nestablish_within_business_days = 1\nprice_limit = "3000.00"'


def event(name, hour):
    """Opened on the second business day: in time under the shipped rulebook, and too late under the new."""
    span = {"first": {"date": DAY, "hour": hour, "interval": 2}, "rectified_at": f"{DAY}T{hour - 1}:10:00-05:00"}
    opening = {"type": "administration.open", "id": name, "event": name, "cause": "incorrect_inputs", **span}
    return opening | {"at": "2019-04-12T12:00:00-05:00"}


def test_it_settles_again_keeps_accepted_commands_and_survives_a_rebuild(servers, tmp_path):
    live, rules = Live(servers, tmp_path), tmp_path / "rules.toml"
    rules.write_text(NEW_RULES)
    before = [REGISTRATION, *constrained_off(9, offered_at="-40.00"), price(14), price(16), event("early", 14)]
    adoption = {"type": "rulebook.adopt", "id": "adopt", "at": "2019-04-12T12:00:00-05:00", "rulebook": NEW_RULES}
    after = [event("late", 16), tick("last", "2019-04-12T13:00:00-05:00")]
    above_the_old_limit = price(20, energy="2500.00")

    with started(live.process(*SERVICES, name="all")):
        put(live, *before)
        eventually(lambda: credits(live) == {(DAY, 9): "50.00"})  # The offer is floored at $0.
        adopted = live.cli("rulebook", "adopt", rules, "--id", "adopt", "--at", adoption["at"])
        assert adopted.returncode == 0 and "floor_automated_from" in adopted.stdout, adopted.stderr
        eventually(lambda: credits(live) == {(DAY, 9): "90.00"})
        put(live, *after, above_the_old_limit)
        assert live.cli("export", "--out", tmp_path / "exported").returncode == 0
    verdicts = {reply["id"]: reply["code"] for reply in read(live, "operator.replies")}
    assert verdicts == {"early": None, "adopt": None, "late": "too_late", "last": None}
    sent = write_lines(tmp_path / "sent.jsonl", [*before, adoption, *after, above_the_old_limit])
    cli("replay", sent, "--out", tmp_path / "replayed")
    assert differing_files(tmp_path / "exported", tmp_path / "replayed") == []
    assert f"{DAY},14,2,Ontario,energy,50.00,copy_forward" in (tmp_path / "exported" / "prices.csv").read_text()

    (shipped := tmp_path / "shipped.toml").write_text("")
    assert "floor_automated_from" in refusal(live.cli("run", "cmsc", env={"GRIDSETTLE_RULEBOOK": shipped}))
    live.cli("provision", check=True)
    published = {topic: read(live, topic) for topic in ("settlement.lines", "market.prices", "operator.replies")}
    with redis.Redis.from_url(servers.redis) as client:
        client.delete(*client.scan_iter(live.settings.key_of("*")))
    again = live.process(*SERVICES, name="all")
    again.child.argv.remove("--as-recorded")  # As Compose and Kubernetes start it, with no rulebook given.
    with started(again):
        assert live.cli("export", "--out", tmp_path / "rebuilt").returncode == 0
    assert '"rebuilt"' in again.child.output()
    assert {topic: read(live, topic) for topic in published} == published


def test_intake_follows_a_return_to_the_first_rulebook_across_a_restart(servers, tmp_path):
    live = Live(servers, tmp_path)

    def adopt(id, rulebook):
        put(live, tick(id) | {"type": "rulebook.adopt", "rulebook": rulebook})
        eventually(lambda: id in [reply["id"] for reply in read(live, "operator.replies")])

    with started(live.process("intake")):
        adopt("higher", 'price_limit = "3000.00"')
    with started(live.process("intake")):
        put(live, price(1, energy="2500.00"), b"not JSON", topic="dispatch.prices")
        assert len(eventually(lambda: read(live, "dead-letters"))) == 1
        adopt("as before", "format = 1")
    with started(live.process("intake")):
        [place] = put(live, price(2, energy="2500.00"))
        eventually(lambda: place in [letter["record"] for letter in read(live, "dead-letters")], 30)
