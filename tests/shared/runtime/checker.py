"""The promise, checked on bytes. It imports nothing of the product."""

import json
from collections import Counter
from decimal import Decimal
from hashlib import sha256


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
    on_the_way = {"revision": None, "ledger_revisions": None}
    return {subject: m | on_the_way for subject, m in latest.items() if m["status"] != "withdrawn"}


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


def invoices_in_order(invoice_records, run_records):
    """Once they are seen to count from 1, to be chained by their digests, and to be just those that their runs cut."""
    invoices = sorted((json.loads(value) for _, value in invoice_records), key=lambda invoice: invoice["invoice"])
    assert [each["invoice"] for each in invoices] == [*range(1, len(invoices) + 1)], "a number is repeated or missing"
    digest = None
    for invoice in invoices:
        assert (invoice["revision"], invoice["previous_digest"]) == (1, digest), f"invoice {invoice['invoice']}: chain"
        content = {name: value for name, value in invoice.items() if name not in ("digest", "revision", "status")}
        text = json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        digest = sha256(text.encode()).hexdigest()
        assert invoice["digest"] == digest, f"invoice {invoice['invoice']}: its digest"
    messages = [json.loads(value) for _, value in run_records]
    orders, runs = ([each for each in messages if each["type"] == f"invoice.{kind}"] for kind in ("order", "run"))
    assert [run["period"] for run in runs] == [order["period"] for order in orders], "one run for each order"
    cut = [(run["first_invoice"] + place, run["period"]) for run in runs for place in range(run["invoices"])]
    assert cut == [(each["invoice"], each["period"]) for each in invoices], "each invoice belongs to one run"
    return invoices


def require_each_cent_billed_once(ledger_records, invoices, uninvoiced_records, closed):
    """Invoices and what waits add up to the ledger. It takes each award to be paid in the month of its date."""
    owed, billed = Counter(), Counter()
    for line in (json.loads(value) for _, value in ledger_records):
        if line["date"][:7] in closed:
            owed[line["participant"], line["date"][:7], line["charge"]] += Decimal(line["delta"])
    for each in (*invoices, *final_messages(uninvoiced_records, ("participant", "period")).values()):
        for item in each["items"]:
            about = each["participant"], item["for_period"], item["charge"]
            assert Decimal(item["invoiced_before"]) == billed[about], f"{about}: what was invoiced before"
            billed[about] += Decimal(item["amount"])
    assert billed == owed, "invoices and what waits are not the ledger"


def require_cut_at_its_offsets(invoices, ledger_by_partition):
    """With each item, a participant has been invoiced for exactly the lines below that invoice's offsets."""
    for invoice in invoices:
        below = Counter()
        for partition, end in invoice["offsets"].items():
            for line in (json.loads(value) for offset, value in ledger_by_partition[int(partition)] if offset < end):
                below[line["participant"], line["date"][:7], line["charge"]] += Decimal(line["delta"])
        for item in invoice["items"]:
            so_far = Decimal(item["invoiced_before"]) + Decimal(item["amount"])
            assert so_far == below[invoice["participant"], item["for_period"], item["charge"]], "not cut at its offsets"
