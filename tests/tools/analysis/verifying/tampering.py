"""Alters the records of a system in this process, as a bad restore or a fault in billing would leave them."""

import json
from dataclasses import replace
from decimal import Decimal

from gridsettle import topics
from gridsettle.messages.invoices import invoice_digest


class Record:
    """Set `fields`, and then `save` it. Copies of a system share their records, so none is changed in place."""

    def __init__(self, log, offset):
        self.log, self._offset = log, offset
        self.fields = json.loads(log[offset].value)

    def save(self, **changes):
        self.fields |= changes
        self.rewrite(value=json.dumps(self.fields).encode())

    def rewrite(self, **parts):
        self.log[self._offset] = replace(self.log[self._offset], **parts)

    def delete(self):
        self.rewrite(committed=False)

    def repeat(self, **parts):
        self.log.append(replace(self.log[self._offset], offset=len(self.log), **parts))
        return Record(self.log, len(self.log) - 1)


def records(system, topic, **wanted):
    logs = [log for (name, _), log in system._cluster.broker.partitions.items() if name == topic.name]
    found = [Record(log, each.offset) for log in logs for each in log if each.committed and each.value]
    return [each for each in found if wanted.items() <= each.fields.items()]


def invoice(system, number):
    return records(system, topics.INVOICES, invoice=number)[0]


def run(system, period):
    return records(system, topics.INVOICE_RUNS, type="invoice.run", period=period)[0]


def sign(record, **changes):
    record.save(**changes, digest=invoice_digest(record.fields | changes))


def chain_anew(system):
    """Leaves numbers, totals, digests and runs as billing would have, had it cut the invoices as they now are."""
    last, digest = 0, None
    for each_run in records(system, topics.INVOICE_RUNS, type="invoice.run"):
        own = records(system, topics.INVOICES, period=each_run.fields["period"])
        for number, each in enumerate(sorted(own, key=lambda each: each.fields["invoice"]), last + 1):
            total = sum((Decimal(item["amount"]) for item in each.fields["items"]), Decimal("0.00"))
            offsets = each_run.fields["offsets"]
            sign(each, invoice=number, total=str(total), previous_digest=digest, offsets=offsets)
            digest = each.fields["digest"]
        each_run.save(first_invoice=last + 1, invoices=len(own), last_digest=digest)
        last += len(own)


def without_a_console(system):
    """What `verify` says where all that it can check holds, and the database lags for good."""
    done = system.cli("verify", "--patience", 1)
    assert (done.returncode, "The console fills it" in done.stderr) == (2, True), done.stdout + done.stderr
    return done.stderr


def fault_of(system, *arguments):
    done = system.cli("verify", "--patience", 5, *arguments)
    assert done.returncode == 1, done.stdout + done.stderr
    assert "All holds" not in done.stdout
    return done.stdout[done.stdout.index("Fault: ") :]
