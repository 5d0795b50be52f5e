"""A participant is told of the decisions on its own disagreements and of its own adjustments, and nobody else is."""

from gridsettle import topics
from gridsettle.live.connecting import recorded_for
from gridsettle.live.reading import open_reader
from gridsettle_notifier.register import Register
from gridsettle_notifier.sources import Sources
from tests.services.billing.notices import adjust, decide, disagree
from tests.services.notifier.test_invoices import DESKS
from tests.services.notifier.test_news import LIST, NOW


def test_each_decision_and_adjustment_goes_once_to_its_own_participant(system, market):
    register, destinations = Register(), [LIST, *DESKS]
    register.note(register.listing(destinations, running=True))

    async def start_and_take_up():
        async with open_reader(system.settings) as reader:
            deployment = (await recorded_for(system.settings)).deployment
            return register.address(await Sources(reader, deployment, register.handled).news(), destinations, NOW)

    def newly_told():
        system.send(market.sent)
        told = list(system.run(start_and_take_up()))
        for each in told:
            register.note(each)
        return [(each.destination, each.kind, each.body.partition("\n")[0]) for each in told]

    market.register("G")
    disagree(market)
    adjust(market, "Misspelt", participant="Cedar", disagreement=None)
    assert newly_told() == []
    decide(market, uphold=False)
    [(to, kind, said)] = newly_told()
    assert (to, kind, said.endswith("Its reason: Checked.")) == ("Boreal", "disagreement_rejected", True)
    decide(market)
    posted = adjust(market, amount="-1250")
    upheld, adjusted = newly_told()
    assert (upheld[:2], adjusted[:2]) == (("Boreal", "disagreement_upheld"), ("Boreal", "adjustment_posted"))
    assert "It charges Boreal $1,250.00." in adjusted[2]
    market.undo(posted, "2019-04-16 09:00")
    undone = "The adjustment A for 2019-04 is undone, so it no longer charges Boreal $1,250.00."
    assert newly_told() == [("Boreal", "adjustment_undone", undone)]
    assert not market.published[topics.NOTICES], "every participant may read that topic"
