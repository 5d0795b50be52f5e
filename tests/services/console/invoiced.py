"""April is closed: Boreal has earned 120.00, which North and South share as 30.00 and 90.00."""

from tests.services.billing.cases import close, consumer, credit
from tests.services.console.crawling import Page
from tests.support.in_process.system import InProcess
from tests.support.market import Market

NORTH, SOUTH = "North <b>&", "South"


class Invoicing(InProcess):
    def play(self, *steps):
        """Each step is given a market of its own, and all that it sends there is sent here."""
        for step in steps:
            step(market := Market())
            self.send(market.sent)

    def close_may(self):
        """With a correction, by which April's credit falls to 80.00."""
        self.play(may, corrected("80", 1))
        self.operator.do("period.close", period="2019-05", at="2019-06-03T09:00:00-05:00")

    def hold_cuts(self, monkeypatch):
        """Until the patch is undone, an order stays ordered."""
        monkeypatch.setattr(self._cluster.broker, "say_what_is_due", lambda _unit: False)

    def orders(self):
        return [command["period"] for command in self.commands_sent() if command["type"] == "period.invoice"]


def text_of(response):
    return " ".join(Page(response.text).text.replace("\N{MINUS SIGN}", "-").split())


def april(market):
    credit(market, "120")
    consumer(market, NORTH, {9: 10}, kind="dispatchable_load")
    consumer(market, SOUTH, {9: 30}, kind="dispatchable_load")


def close_april(market):
    close(market, at="2019-05-02 09:00")


def may(market):
    credit(market, "50", day="2019-05-20")
    consumer(market, SOUTH, {9: 10}, day="2019-05-20", facility="Kiln")


def corrected(dollars, revision):
    return lambda market: credit(market, dollars, revision=revision)
