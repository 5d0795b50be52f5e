"""The promise, checked on bytes. It imports nothing of the product."""

import json
from collections import Counter
from decimal import Decimal


def final_amounts(ledger_records):
    """Each line's last amount, once its revisions are seen to count from 1 and its deltas to add up."""
    amounts, revisions = Counter(), Counter()
    for _, value in ledger_records:
        line = json.loads(value)
        revisions[line["line"]] += 1
        amounts[line["line"]] += Decimal(line["delta"])
        assert line["revision"] == revisions[line["line"]], f"{line['line']}: a revision is repeated or missing"
        assert Decimal(line["amount"]) == amounts[line["line"]], f"{line['line']}: the deltas do not add up"
    return {line: amount for line, amount in amounts.items() if amount}


def final_messages(records, about):
    """The last of each thing that is not withdrawn, without its revision, once those are seen to have no gap."""
    latest = {}
    for _, value in records:
        message = json.loads(value)
        subject = json.dumps([message.get(name) for name in ("type", *about)])
        assert message["revision"] == latest.get(subject, {"revision": 0})["revision"] + 1, f"{subject}: revisions"
        latest[subject] = message
    return {subject: m | {"revision": None} for subject, m in latest.items() if m["status"] != "withdrawn"}


def final_pending(records):
    return {key: json.loads(value)["lacks"] for key, value in dict(records).items() if value is not None}


def verdicts(reply_records):
    replies = (json.loads(value) for _, value in reply_records)
    return Counter((reply["id"], reply["code"], reply["repeat"]) for reply in replies)


def require_one_answer_each(sent, malformed, reply_records, dead_letter_records):
    commands = Counter(json.loads(value).get("id") for value in sent if value not in malformed)
    del commands[None]
    assert Counter(json.loads(value)["id"] for _, value in reply_records) == commands, "one reply to each command"
    places = Counter(json.loads(value)["record"] for _, value in dead_letter_records)
    assert list(places.values()) == [1] * len(malformed), "one dead letter for each malformed record"
