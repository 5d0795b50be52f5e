"""The work is counted, not timed: it does not grow with history, and a late message redoes only what it touches."""

import datetime as dt

import pytest

from gridsettle.market.market_time import hour_number
from gridsettle.messages.internal.settled import SettledHour
from tests.services.market_power.alone import Alone, dated, facility_hour
from tests.services.market_power.cases import tables

FIRST = dt.date(2018, 1, 1)


def date(day):
    return FIRST + dt.timedelta(day)


def settled(day, hour, offered=4000, facility="G"):
    facts = facility_hour(((offered, 100_000),), [(10_000, 20_000, "transmission", 3000, 10**7)])
    return SettledHour("Boreal", hour_number(date(day), hour), {facility: facts})


@pytest.mark.slow
@pytest.mark.parametrize(
    "hours", [range(1, 25), range(1, 25, 2)], ids=["one unbroken run", "a new run every other hour"]
)
def test_a_days_screening_costs_the_same_on_day_400_as_on_day_100(hours):
    service, costs = Alone(), {}
    for day in range(401):
        service.backing.read_fields.clear()
        done, results = service.feed([settled(day, hour) for hour in hours])
        sizes = [len(service.backing.get(field, b"")) for field in service.backing.read_fields]
        costs[day] = len(done), len(sizes), sum(sizes)
        assert len(results) == len(hours)
    (work_early, reads_early, bytes_early), (work_late, reads_late, bytes_late) = costs[100], costs[400]
    assert work_late == work_early
    assert reads_late <= reads_early + 1  # 90 days lie on three pages of sums, or on four.
    assert bytes_late < 1.5 * bytes_early
    assert results[-1].consecutive_hours == (401 * 24 if len(hours) == 24 else 1)


@pytest.fixture
def service():
    """Hour 3 of each of 200 days is screened, and hour 12 of each Wednesday."""
    service = Alone()
    service.feed([settled(day, 3) for day in range(200)] + [settled(day, 12) for day in range(2, 200, 7)])
    return service


def redone(service, message):
    """The days and hours that were revised, once it is shown that no others were screened again."""
    service.backing.read_fields.clear()
    _, results = service.feed([message])
    assert sum(field.startswith("published:") for field in service.backing.read_fields) == len(results)
    return sorted(((result.date - FIRST).days, result.hour) for result in results)


def test_an_hour_that_comes_again_unchanged_costs_nothing(service):
    assert service.feed([settled(50, 3)]) == ([], [])


def test_a_corrected_offer_redoes_its_own_period_of_the_next_ninety_days(service):
    assert redone(service, settled(51, 12, offered=4100)) == [(day, 12) for day in range(51, 142, 7)]


def test_a_late_table_redoes_the_days_until_the_next_table(service):
    service.feed([dated(date(103), market=tables(), historical=tables())])
    late = dated(date(100), market=tables(), historical=tables())
    assert redone(service, late) == [(100, 3), (100, 12), (101, 3), (102, 3)]


def test_a_late_reference_redoes_its_own_facility_and_period(service):
    service.feed([settled(190, 4, facility="H")])
    late = dated(date(185), participant="Boreal", facility="G", period="other", increments=[[0, 50, 40]])
    assert redone(service, late) == [(day, 3) for day in range(185, 200)]
