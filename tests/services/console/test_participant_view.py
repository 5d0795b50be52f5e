"""A running system that adopts `whole_market = false`."""

from tests.services.console.invoiced import NORTH, text_of
from tests.services.console.tabs import Tab

ALONE = "whole_market = false"


def test_the_console_says_what_is_left_out_and_verify_holds(to_invoice, tmp_path):
    system = to_invoice
    system.billing.do("period.invoice", period="2019-04")
    review = text_of(Tab(system.operator, "/act/rulebook.adopt").press("review", {"rulebook": ALONE}).response)
    assert "Share of congestion credits +120.00" in review and "reaches them" not in review
    system.operator.do("rulebook.adopt", rulebook=ALONE)
    system.close_may()
    assert "(cmsc_uplift)" in system.cli("period", "invoice", "2019-05", "--dry-run").stdout
    system.billing.do("period.invoice", period="2019-05")

    def page(path, **query):
        return text_of(system.billing.get(path, params=query))

    assert "one participant's view" not in page("/invoice", number=1)
    for said in (page("/invoice", number=4), page("/period-totals", period="2019-04")):
        assert "(cmsc_uplift)" in said and "Balance not checked" in said
    assert "(cmsc_uplift)" in page("/statement", participant="Boreal", span="2019-05")
    assert "cmsc_uplift" in system.billing.read("statement", participant="Boreal", span="2019-05")["left_out"]
    returned = system.billing.read("invoice", number=5)
    assert (returned["participant"], returned["total"]) == (NORTH, "30.00")
    verified = system.cli("verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr
