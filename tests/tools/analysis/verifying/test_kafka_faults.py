"""Each fault is really made in the topics, and `verify` names it."""

import re

import pytest

from gridsettle import topics
from gridsettle.runtime.serialization import FORMAT_HEADER
from gridsettle.runtime.unit import PLAIN, REBUILD_REQUEST
from tests.services.billing.cases import DAY
from tests.support.market import slot
from tests.tools.analysis.verifying.tampering import chain_anew, fault_of, invoice, records, run, sign


def credit(system, revision):
    """Boreal's for April: 800.00, then 400.00, and after the last cut 440.00."""
    return records(system, topics.LINES, charge="cmsc_energy", revision=revision)[0]


def waiting(system, participant):
    return records(system, topics.UNINVOICED, participant=participant, period="2019-04")[-1]


def change_item(record, **changes):
    first, *others = record.fields["items"]
    record.save(items=[first | changes, *others])


def lose_the_last_cut(system):
    for each in [run(system, "2019-05"), *records(system, topics.INVOICES, period="2019-05")]:
        each.delete()


def cut_the_ledger_short(system):
    del credit(system, 1).log[1:]


def lose_a_line(system):
    for each in records(system, topics.LINES, charge="adjustment", reference="A"):
        each.delete()


BROKEN = {
    "^Invoice 2, at settlement.invoices/.@.+, does not give its own digest": lambda s: invoice(s, 2).save(total="0.01"),
    "Invoice 3, .* does not give its own digest": lambda s: invoice(s, 3).save(note="a new field"),
    "Invoice 2 is missing": lambda s: invoice(s, 2).delete(),
    "Invoice 6 is missing": lambda s: invoice(s, 6).delete(),
    "The number 4 is used a second time": lambda s: invoice(s, 4).repeat(),
    "Invoice 4 is revised or withdrawn": lambda s: invoice(s, 4).repeat().save(revision=2),
    "Invoice 5 is revised or withdrawn": lambda s: invoice(s, 5).save(status="withdrawn"),
    "invoices/.@.+ is not an invoice": lambda s: invoice(s, 5).rewrite(value=b"[]"),
    "Invoice 3, .* does not name the digest of the invoice before": lambda s: sign(invoice(s, 2), command="other"),
    "Invoice 6, .* has a total of 1.00, and items of 275.00": lambda s: sign(invoice(s, 6), total="1.00"),
    "run of 2019-05, .* does not name the digest of its last": lambda s: sign(invoice(s, 6), participant="Tow"),
    "run of 2019-04, .* a second time": lambda s: run(s, "2019-04").repeat(),
    "run of 2019-05, .* starts at invoice 4, but the runs before it end at 0": lambda s: run(s, "2019-04").delete(),
    "Invoice 4, .* belongs to no run": lambda s: run(s, "2019-05").delete(),
    "run of 2019-05, .* differs in `offsets` from its invoice 4": lambda s: run(s, "2019-05").save(offsets={}),
    "holds an amount, and no service wrote it": lambda s: invoice(s, 6).repeat(headers=[]),
    "lines/.@.+ holds an amount, and no service wrote it": lambda s: credit(s, 3).repeat(headers=[]),
    "is revision 4 of cmsc_energy/Boreal/G/2019-04-10/9/, where 3 should come": lambda s: credit(s, 3).save(revision=4),
    "is revision 3 of .*, where 4 should come": lambda s: credit(s, 3).repeat(),
    "from 800.00 to 400.00, but its delta is -399.99": lambda s: credit(s, 2).save(delta="-399.99"),
    "another amount than its header": lambda s: credit(s, 3).save(amount="441.00", delta="41.00"),
    "gives cmsc_energy.* another amount": lambda s: credit(s, 3).rewrite(headers=[FORMAT_HEADER]),
    "is not that of its own fields": lambda s: credit(s, 3).save(participant="Town"),
    "is not a ledger line": lambda s: credit(s, 3).save(amount="440"),
    "run of 2019-04, .* covers settlement.lines/. up to offset .+, but that ends at 1": cut_the_ledger_short,
    "Invoice 4, .* has 25.00 of adjustment for 2019-05, but the ledger less earlier invoices gives 0.00": lose_a_line,
    "waits for Boreal, .* has 40.00 of cmsc_energy for 2019-04, .* gives 0.00": lambda s: credit(s, 3).delete(),
    "waits for Boreal, .* has 40.00 of cmsc_energy for 2019-04, .* gives -360.00": lose_the_last_cut,
    "waits for Kiln, .* leaves out -10.00 of cmsc_uplift for 2019-04": lambda s: waiting(s, "Kiln").delete(),
    "waits for Town, .* has -30.01 .* gives -30.00": lambda s: change_item(waiting(s, "Town"), amount="-30.01"),
    "waits for Twon, .* whether it is held": lambda s: waiting(s, "Twon").save(held=False),
    "whether 2019-04 is invoiced": lambda s: waiting(s, "Kiln").save(period_is_invoiced=False),
    "waits for Nobody, .* gives 0.00": lambda s: waiting(s, "Kiln").repeat().save(participant="Nobody"),
}


def invoice_the_misspelt_name(system):
    invoice(system, 6).repeat().save(invoice=7, participant="Twon", items=waiting(system, "Twon").fields["items"])


def cover_less(system):
    run(system, "2019-05").save(offsets={})


def cover_more(system):
    offsets = run(system, "2019-05").fields["offsets"]
    run(system, "2019-05").save(offsets={partition: offset + 1 for partition, offset in offsets.items()})


def keep_items(number, which):
    return lambda system: (record := invoice(system, number)).save(items=which(record.fields["items"]))


MISCUT = {
    "Invoice 1, .* has 800.01 of cmsc_energy .* gives 800.00": lambda s: change_item(invoice(s, 1), amount="800.01"),
    "Invoice 4, .* has 400.00 of cmsc_energy .* gives -400.00": lambda s: change_item(invoice(s, 4), amount="400.00"),
    "carried 0.00 .* but they carried 800.00": lambda s: change_item(invoice(s, 4), invoiced_before="0.00"),
    "Invoice 1, .* for 2019-06, .* gives 0.00": lambda s: change_item(invoice(s, 1), for_period="2019-06"),
    "Invoice 4, .* leaves out -400.00 of cmsc_energy for 2019-04": keep_items(4, lambda items: items[1:]),
    "Invoice 4, .* leaves out 25.00 of adjustment for 2019-05": keep_items(4, lambda items: items[:1]),
    "Invoice 2, .* lists cmsc_uplift for 2019-04 twice": keep_items(2, lambda items: items * 2),
    "Invoice 2, .* has no item": keep_items(2, lambda items: []),
    "whether A is a part of adjustment": keep_items(4, lambda items: [item | {"references": []} for item in items]),
    "run of 2019-05, .* has no invoice for Kiln, and so leaves out 100.00": lambda s: invoice(s, 5).delete(),
    "Invoice 7, .* is for Twon, which had no registered facility": invoice_the_misspelt_name,
    "run of 2019-04, .* one invoice for each participant": lambda s: invoice(s, 2).repeat(),
    "run of 2019-05, .* covers less of settlement.lines/. than an earlier run": cover_less,
    "run of 2019-05, .* at which no cut of that period was due": cover_more,
}


@pytest.fixture
def billed(billed_market, tmp_path):
    """With the console stopped, which would only trip over the altered records."""
    with billed_market.copy(tmp_path).running() as system:
        system.stop_the_console()
        yield system


@pytest.mark.parametrize("fault", BROKEN)
def test_a_record_that_is_lost_altered_or_added_is_named(billed, fault):
    BROKEN[fault](billed)
    billed._cluster.write({})  # Billing reads what was added.
    said = fault_of(billed)
    assert re.search(fault, said.removeprefix("Fault: "))
    assert "\nRemedy: " in said


@pytest.mark.parametrize("fault", MISCUT)
def test_a_wrong_cut_is_named_though_its_chain_is_whole(billed, fault):
    MISCUT[fault](billed)
    chain_anew(billed)
    assert re.search(fault, fault_of(billed))


def test_rebuilding_billing_mends_what_waits_after_its_state_was_damaged(billed):
    cluster, unit = billed._cluster, "internal.invoicing/0"
    state = cluster.state_of(unit)
    state.fields = {name: value for name, value in state.fields.items() if not name.startswith("carried")}
    cluster._units.clear()
    billed.send(
        [{"type": "prices.calculated", **slot(f"{DAY} 9:1"), "prices": {"Ontario": {"energy": 1}}, "revision": 9}]
    )
    assert re.search("What waits for Boreal.*\nRemedy: .*`gridsettle rebuild billing`", fault_of(billed))

    state.fields |= {REBUILD_REQUEST: PLAIN}
    cluster._units.clear()
    cluster._taken(unit)
    billed.restart_the_console()
    billed.cli("verify", check=True)


def test_a_printed_digest_shows_that_the_chain_was_written_anew(billed):
    printed = invoice(billed, 5).fields["digest"]
    copied = f"{printed[:32]}\n{printed[32:].upper()}"
    said = billed.cli("verify", "--digest", copied, check=True).stdout
    assert "is that of invoice 5, of 2019-05, for Kiln, with a total of 100.00" in said

    for each in [run(billed, "2019-04"), *records(billed, topics.INVOICES, period="2019-04")]:
        each.save(dated="2019-05-01T09:00:00-05:00")
    chain_anew(billed)
    billed.cli("verify", "--no-database", check=True)
    assert f"has the digest {printed}" in fault_of(billed, "--no-database", "--digest", printed)

    mistyped = billed.cli("verify", "--digest", printed[1:])
    assert (mistyped.returncode, "64 characters" in mistyped.stderr) == (2, True)
