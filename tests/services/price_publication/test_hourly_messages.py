"""Hourly prices are built without validation, and must be just what validation would have built."""

import pytest

from gridsettle.messages.internal.pricing import HourPrice, HourPricing, IntervalPricing
from gridsettle.messages.prices import HourlyPrice
from gridsettle.runtime.outbox import digest_of
from gridsettle_price_publication.rules import hourly_prices

HOUR = 431_688
LOADED = HourPricing(HOUR, loaded={"10S": HourPrice(HOUR, 150, True, 3)})
MEAN = HourPricing(HOUR, {"energy": [IntervalPricing(prices={"energy": {"Ontario": -2297}})] * 12})


@pytest.mark.parametrize("pricing", [LOADED, MEAN])
def test_the_message_and_its_digest_are_those_of_a_validated_one(pricing):
    [price] = hourly_prices(pricing)
    validated = HourlyPrice.model_validate_json(price.model_dump_json())
    assert (price, repr(price), digest_of(price)) == (validated, repr(validated), digest_of(validated))
    assert price.model_copy(update={"revision": 2}).revision == 2
