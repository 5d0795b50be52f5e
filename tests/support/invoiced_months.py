"""Three invoiced months of one generator and one load, with corrections between the cuts and after the last."""

from tests.support.market import Market


def invoiced_months(generator="Boreal", load="Cedar", **market_options):
    market = Market(**market_options)
    market.register("G", participant=generator)
    market.register("L", "non_dispatchable_load", participant=load)

    def run(when, mw, revision=0):
        """Each MW above 60 earns a credit of $20."""
        market.quantities("G", when, m="60", d=mw, a=mw, participant=generator, revision=revision)

    def constrained(when):
        market.prices(when, "30")
        market.offer("G", when, [["50", "0"], ["50", "100"]], participant=generator)
        market.quantities("L", when, a="100", participant=load)
        run(when, "100")

    def invoice(period, at):
        market.accept("period.close", at, period=period)
        market.accept("period.invoice", at, period=period)

    def adjust(name, amount, at):
        return market.accept("adjustment.post", at, adjustment=name, participant=generator, amount=amount, reason="Fee")

    constrained("2019-04-10 9")
    constrained("2019-04-10 10")
    invoice("2019-04", "2019-05-02 10:00")

    run("2019-04-10 9", "80", revision=1)
    constrained("2019-05-08 9")
    mistake = adjust("A1", "25.00", "2019-05-20 10:00")
    adjust("A2", "5.00", "2019-05-20 11:00")
    invoice("2019-05", "2019-06-03 10:00")

    run("2019-04-10 10", "60", revision=1)
    assert market.undo(mistake, "2019-06-04 10:00").accepted
    invoice("2019-06", "2019-07-02 10:00")

    run("2019-04-10 9", "90", revision=2)
    constrained("2019-07-03 9")
    market.accept("period.close", "2019-08-01 10:00", period="2019-07")
    return market
