"""The short set of faults. `FAULT_SEED` tries another market and order."""

import os

import pytest

from tests.faults import database_faults, faults, plans
from tests.faults.engine import run_faults
from tests.support.databases import Postgres

SEED = int(os.environ.get("FAULT_SEED", "1"))


def test_nothing_is_lost_or_doubled_through_every_kind_of_fault(tmp_path, postgresql):
    plan = [*plans.every_kind(SEED, "PostgreSQL"), (database_faults.hinder_long, database_faults.hung)]
    outcome = run_faults(plan, SEED, tmp_path, database=Postgres(postgresql))
    assert outcome.breaches == [], f"seed {SEED}"


@pytest.mark.slow
def test_nothing_is_lost_or_doubled_when_three_brokers_lose_their_leader(own_servers, tmp_path):
    assert run_faults([(faults.lose_leader,)], SEED, tmp_path).breaches == [], f"seed {SEED}"
