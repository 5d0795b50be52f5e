"""That each cent of an invoiced period is on one invoice, or waits for the next.

It takes a line to be billed in the month of its date, which holds while claims are approved in that month.
"""

import json
from collections import Counter
from decimal import Decimal
from hashlib import sha256

from .ledger import miscounts


def invoice_breaches(published):
    invoices = sorted(published.invoices, key=lambda invoice: invoice["invoice"])
    runs = [record for record in published.invoice_runs if record["type"] == "invoice.run"]
    orders = [each for each in published.verdicts() if each["accepted"] and each["command"] == "period.invoice"]
    yield from miscounts("cuts for", [run["command"] for run in runs], [order["id"] for order in orders])
    counted = range(1, sum(run["invoices"] for run in runs) + 1)
    yield from miscounts("invoices numbered", [invoice["invoice"] for invoice in invoices], counted)
    yield from _chain_breaches(invoices)

    periods = set()
    for run in runs:
        periods.add(run["period"])
        covered = [line for line in published.lines if _covers(run, line)]
        so_far = [invoice for invoice in invoices if invoice["invoice"] < run["first_invoice"] + run["invoices"]]
        yield from _differences(f"at the cut of {run['period']}, the invoices", so_far, covered, periods)
        yield from _left_off(run, published, covered)

    latest = {(record["participant"], record["period"]): record for record in published.uninvoiced}
    waiting = [record for record in latest.values() if record["status"] != "withdrawn"]
    periods |= {record["period"] for record in waiting}
    yield from _differences("the invoices and what waits", [*invoices, *waiting], published.lines, periods)


def digest_of(invoice):
    content = {name: value for name, value in invoice.items() if name not in ("digest", "revision", "status")}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()).hexdigest()


def _chain_breaches(invoices):
    previous = None
    for invoice in invoices:
        this = f"invoice {invoice['invoice']}"
        if invoice["revision"] != 1 or invoice["status"] == "withdrawn":
            yield f"{this} was revised"
        if (invoice["previous_digest"], invoice["digest"]) != (previous, digest_of(invoice)):
            yield f"{this} breaks the chain of digests"
        if Decimal(invoice["total"]) != sum(Decimal(item["amount"]) for item in invoice["items"]):
            yield f"{this} has a total that is not the sum of its items"
        previous = invoice["digest"]


def _covers(run, line):
    partition, offset = line["place"]
    return offset < run["offsets"].get(str(partition), 0)


def _differences(what, records, lines, periods):
    carried, owed = Counter(), Counter()
    for record in records:
        for item in record["items"]:
            carried[record["participant"], item["for_period"], item["charge"]] += Decimal(item["amount"])
    for line in lines:
        if (period := line["date"][:7]) in periods:
            owed[line["participant"], period, line["charge"]] += Decimal(line["delta"])
    for about in sorted(carried.keys() | owed.keys()):
        if carried[about] != owed[about]:
            yield f"{what} carry {carried[about]} of {'/'.join(about)}, and the ledger has {owed[about]}"


def _left_off(run, published, covered):
    """A cut covers all input before its order. Adjustments show that, since each has a line of its own."""
    place = {}
    for number, command in enumerate(published.commands):
        place.setdefault(command["id"], number)
    uncovered = {line["reference"] for line in published.lines} - {line["reference"] for line in covered}
    for name, command in sorted({(each["adjustment"], each["command"]) for each in published.adjustments}):
        if name in uncovered and place[command] < place[run["command"]]:
            yield f"the cut of {run['period']} does not cover {name}, which was posted before its order"
