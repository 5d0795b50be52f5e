"""That each revision of the ledger is there once, and that the amounts are those of `replay`."""

import csv
from collections import Counter
from decimal import Decimal

ABOUT = ("participant", "facility", "date", "hour", "charge", "reference")


def ledger_amounts(ledger_csv):
    with ledger_csv.open(newline="", encoding="utf-8-sig") as file:
        return {tuple(row[name] for name in ABOUT): Decimal(row["amount"]) for row in csv.DictReader(file)}


def ledger_breaches(lines, expected_amounts):
    revisions, sums, final = Counter(), Counter(), {}
    for line in lines:
        name, amount = line["line"], Decimal(line["amount"])
        if line["revision"] != revisions[name] + 1:
            yield f"{name}: revision {line['revision']} follows revision {revisions[name]}"
        revisions[name] = line["revision"]
        sums[name] += Decimal(line["delta"])
        if sums[name] != amount:
            yield f"{name}: the deltas add up to {sums[name]}, and revision {line['revision']} says {amount}"
        final[name] = tuple("" if line[field] is None else str(line[field]) for field in ABOUT), amount
    amounts = Counter()
    for about, amount in final.values():
        amounts[about] += amount
    for about in sorted(amounts.keys() | expected_amounts.keys()):
        if amounts[about] != expected_amounts.get(about, 0):
            yield f"{'/'.join(about)}: ends at {amounts[about]}, and replay gives {expected_amounts.get(about, 0)}"


def miscounts(what, found, expected):
    found, expected = Counter(found), Counter(expected)
    for name in sorted(found.keys() | expected.keys()):
        if found[name] != expected[name]:
            yield f"{found[name]} {what} {name}, and {expected[name]} expected"
