"""The public path of `gridsettle.market.curves`."""

from gridsettle.market.curves import *  # noqa: F403
