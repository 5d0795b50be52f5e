"""An event that lasts long enough to be averaged, and the prices around it."""

from tests.support.market import Market
from tests.support.price_scenes import DAY, open_event

FIRST, EVENING = f"{DAY} 9:1", f"{DAY} 20:00"


def priced(**settings):
    market = Market(**settings)
    market.prices(f"{DAY} 8", "10")
    for hour in range(13, 16):
        market.prices(f"{DAY} {hour}", "20")
    for day in ("04", "05", "08", "09"):
        for hour in range(11, 15):
            market.load(f"2019-04-{day} {hour}", {"energy": "40"})
    return market


def fail(market, at=EVENING, rectified=None):
    assert open_event(market, at, FIRST, rectified and f"{DAY} {rectified}", markets=["energy"]) is None
