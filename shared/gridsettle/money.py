"""The public path of `gridsettle.market.money`."""

from gridsettle.market.money import *  # noqa: F403
