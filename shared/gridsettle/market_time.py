"""The public path of `gridsettle.market.market_time`."""

from gridsettle.market.market_time import *  # noqa: F403
