"""A preview says what deciding would do, and does nothing."""

import csv
from collections import Counter, defaultdict
from decimal import Decimal

from gridsettle import topics
from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle.messages.administration import EventRecord
from gridsettle_analysis.running_system import read_output
from gridsettle_analysis.trial import preview_splits
from tests.services.admin_pricing.long_event import fail, priced
from tests.support.generated import short_day
from tests.support.market import saved


def published(live, *wanted):
    published = []
    run_quietly(read_output(live.settings, wanted, published.append, 120))
    return [sent.message for sent in published]


def test_each_previewed_split_is_what_deciding_it_then_gives(live, tmp_path):
    (tmp_path / "day.jsonl").write_bytes(b"\n".join(short_day(participants=6, aftermath=False)))
    live.cli("send", tmp_path / "day.jsonl", check=True)
    before = published(live, topics.ADMINISTRATION, topics.LINES, topics.PRICES, topics.REPLIES)
    event = [message for message in before if isinstance(message, EventRecord)][-1]

    preview = preview_splits(live.settings, run_quietly(recorded_for(live.settings)), event)

    assert len(published(live, topics.ADMINISTRATION, topics.LINES, topics.PRICES, topics.REPLIES)) == len(before)
    assert [outcome.forward for outcome in preview.outcomes] == list(range(25))
    assert len({outcome.total_cmsc for outcome in preview.outcomes}) > 2
    for outcome in (preview.outcomes[0], preview.outcomes[7]):
        assert "Accepted" in live.cli("administer", "decide", event.event, "--forward", outcome.forward).stdout
        live.cli("export", "--out", tmp_path, check=True)
        hours, paid = {str(price.hour) for price in outcome.prices}, defaultdict(Decimal)
        for row in csv.DictReader((tmp_path / "ledger.csv").read_text().splitlines()):
            paid[row["participant"]] += Decimal(row["amount"]) * (row["hour"] in hours)
        assert {who: amount for who, amount in outcome.cmsc_by_participant.items() if amount} == {
            who: amount for who, amount in paid.items() if amount
        }
        rows = {",".join(row[:7]) for row in csv.reader((tmp_path / "prices.csv").read_text().splitlines())}
        assert {
            f"{p.date},{p.hour},{p.interval},Ontario,energy,{p.prices['energy']},{p.method}" for p in outcome.prices
        } <= rows
        assert (len(outcome.prices), outcome.pending) == (24, 0)
        again = preview_splits(live.settings, run_quietly(recorded_for(live.settings)), event)
        for one, other in zip(again.outcomes, preview.outcomes, strict=True):
            assert (one.prices, one.cmsc_by_participant) == (other.prices, other.cmsc_by_participant)
            assert one.consequences.paid_out == other.consequences.paid_out - outcome.consequences.paid_out


def test_a_long_event_is_previewed_with_its_copy_back_at_its_end(live, tmp_path):
    market = priced()
    fail(market, rectified="13:00")
    live.cli("send", saved(market, tmp_path / "day.jsonl"), check=True)
    *_, event = published(live, topics.ADMINISTRATION, topics.LINES)

    [outcome] = preview_splits(live.settings, run_quietly(recorded_for(live.settings)), event).outcomes

    assert Counter((price.hour, price.method) for price in outcome.prices) == {
        (9, "copy_forward"): 12,
        (10, "copy_forward"): 12,
        (12, "copy_back"): 12,
        (13, "copy_back"): 12,
    }
