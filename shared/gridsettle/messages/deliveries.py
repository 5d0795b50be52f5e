"""What the notifier publishes."""

from typing import Literal

from gridsettle.messages.published import Revisable


class Delivery(Revisable):
    """How far one notice has got to one destination."""

    IDENTITY = ("notice", "destination")
    type: Literal["notice.delivery"] = "notice.delivery"
    notice: str
    destination: str


RESULTS: tuple[type, ...] = (Delivery,)
