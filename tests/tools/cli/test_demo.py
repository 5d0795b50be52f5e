"""What `demo` shows of a bad day's aftermath."""

import csv

import pytest

from tests.support.live import cli


@pytest.mark.slow
def test_it_shows_paid_claims_a_referral_a_drafted_report_and_verified_invoices(own_servers, tmp_path):
    # The notifier would refuse to start on a missing file, so the demo must not be using the real destinations.
    real = {"GRIDSETTLE_DESTINATIONS": tmp_path / "missing.toml", "GRIDSETTLE_TWO_PEOPLE": "suspend"}
    done = cli("demo", "--participants", 3, "--out", "out", cwd=tmp_path, env={"XDG_STATE_HOME": tmp_path, **real})
    assert done.returncode == 0, done.stderr

    def column(file, name):
        return {row[name] for row in csv.DictReader((tmp_path / "out" / file).read_text().splitlines())}

    claims = {"generator_cost", "load_bid", "negative_cmsc", "price_shortfall"}
    assert column("ledger.csv", "charge") >= claims | {"compensation_recovery", "adjustment_recovery", "cmsc_uplift"}
    assert "referred" in column("screens.csv", "outcome")
    assert "The market power screen refers" in done.stdout
    assert "suspension-report.md" in done.stdout
    assert "(13.7.3.4)" in (tmp_path / "out" / "suspension-report.md").read_text()
    assert "Cut 6 invoices for 2 periods" in done.stdout
    assert (tmp_path / "out" / "invoice.pdf").read_bytes().startswith(b"%PDF")
    assert "The chain of 6 invoices of 2 periods is whole" in done.stdout
    assert done.stdout.endswith("All holds.\n")
