"""Where intake sends each message."""

from gridsettle import topics
from gridsettle.messages import administration, billing, claims, screens, suspension
from gridsettle.messages.internal import checked
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.topics import Topic

OWNER_OF_COMMAND: dict[type, Topic] = {
    command: owner
    for module, owner in (
        (suspension, topics.TO_SUSPENSION),
        (administration, topics.TO_ADMIN_PRICING),
        (claims, topics.TO_CLAIMS),
        (screens, topics.TO_MARKET_POWER),
        (billing, topics.TO_BILLING),
    )
    for command in module.COMMANDS
}

_SCHEDULE_READERS = (topics.TO_CMSC, topics.TO_RELEASE)
_READERS_OF_FACT: dict[type, tuple[Topic, ...]] = {
    checked.CalculatedPrices: (topics.TO_ADMIN_PRICING,),
    checked.LoadedPrices: (topics.TO_ADMIN_PRICING,),
    checked.Registration: (topics.TO_CMSC, topics.TO_RELEASE, topics.TO_CLAIMS, topics.TO_BILLING),
    checked.Offer: (topics.TO_CMSC,),
    checked.Readings: (topics.TO_CMSC,),
    checked.Guarantee: (topics.TO_CMSC,),
}

INBOXES = tuple(topic for topic in topics.TOPICS if RulebookAdopted in topic.carries)


def readers_of(fact: checked.CheckedFact) -> tuple[Topic, ...]:
    if type(fact) is checked.Readings and fact.series == "schedule":
        return _SCHEDULE_READERS
    return _READERS_OF_FACT[type(fact)]
