"""A participant is told of its own invoice, and of no other."""

from gridsettle.live.connecting import recorded_for
from gridsettle.live.reading import open_reader
from gridsettle.messages.deliveries import NamedDestination
from gridsettle_notifier.register import Register
from gridsettle_notifier.sources import Sources
from tests.services.notifier.test_news import LIST, NOW
from tests.support.invoiced_months import invoiced_months

DESKS = [NamedDestination(name=name, audience=f"participant {name}") for name in ("Boreal", "Cedar")]


def test_each_invoice_goes_once_to_its_own_participant(system):
    register = Register()
    register.note(register.listing([LIST, *DESKS], running=True))

    async def start_and_take_up():
        async with open_reader(system.settings) as reader:
            deployment = (await recorded_for(system.settings)).deployment
            news = await Sources(reader, deployment, register.handled).news()
        return [each for each in register.address(news, [LIST, *DESKS], NOW) if each.kind == "invoice_issued"]

    sent = invoiced_months().sent
    system.send(sent[: next(n for n, line in enumerate(sent, 1) if b"period.invoice" in line)])
    boreal, cedar = sorted(system.run(start_and_take_up()), key=lambda each: each.reference)
    assert (boreal.destination, cedar.destination, cedar.title) == ("Boreal", "Cedar", "Invoice issued (2019-04)")
    assert cedar.body.startswith("Invoice 2 for 2019-04 is issued. Cedar pays $1,600.00 to the market operator.")

    register.note(boreal)
    register.note(cedar)
    assert system.run(start_and_take_up()) == []
