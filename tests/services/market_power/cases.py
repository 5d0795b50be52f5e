"""A market with one generator, G, and shorthand for the screen's cases. 2019-04-10 is a Wednesday."""

import datetime as dt

from gridsettle import topics
from tests.support.market import Market

TODAY = dt.date(2019, 4, 10)
NOW = "2019-04-10 12:00"


def ago(days):
    return TODAY - dt.timedelta(days)


def tables(high="1.25", low="0.75"):
    return {"consecutive": [[1, high, low]], "cumulative": [[1, high, low]]}


class Screen(Market):
    def __init__(self, kind="generator", **options):
        super().__init__(**options)
        self.register("G", kind)

    def constrain(self, when=f"{TODAY} 9:1", pairs=(("100", 100),), price="30", m=0, d=100, a=None, **fields):
        """By default it is constrained on, for a transmission constraint, and follows its dispatch."""
        self.prices(when, price, revision=fields.get("revision", 0))
        self.offer("G", when.split(":")[0], pairs, revision=fields.get("revision", 0))
        self.quantities("G", when, m, d, d if a is None else a, **{"reason": "transmission", **fields})

    def constrained_hours(self, day, hours):
        """Hours that count, though with no meter reading they have no credit to screen."""
        for hour in hours:
            self.quantities("G", f"{day} {hour}:1", 0, 10, reason="security_limit")

    def accepted(self, day, price="50", hour=9, revision=0):
        self.offer("G", f"{day} {hour}", [[price, 100]], revision=revision)
        self.quantities("G", f"{day} {hour}:1", m=50)

    def history(self, price="50", days=15):
        """An accepted step on each of the latest business days."""
        earlier = self.rulebook.calendar.like_days(TODAY)
        for _ in range(days):
            self.accepted(next(earlier), price)

    def publish_factors(self, first="2019-01-01", **given):
        fields = {"from": str(first), "market": tables(), "historical": tables(), **given}
        return self.command("screen.publish_factors", NOW, **fields)

    def publish_reference(self, increments, first="2019-01-01", period="business_hours", facility="G"):
        fields = {"participant": "Boreal", "facility": facility, "from": str(first), "period": period}
        return self.command("screen.publish_reference", NOW, **fields, increments=increments)

    def screened(self, columns="price,low,high,outcome"):
        return [" ".join(row[column] for column in columns.split(",")) for row in self.rows("screens.csv")]

    def result(self):
        [result] = self.latest(topics.SCREENS)
        return result


def constrained_on():
    """Pm is 30 and Ph 50. One step, at 100, is constrained on from 20 to 60 MW."""
    screen = Screen()
    screen.history("50")
    screen.constrain(m=20, d=60)
    return screen
