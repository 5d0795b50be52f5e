"""Facts that should never have been sent, with their retractions. Added to a market, they must change no result."""

import datetime as dt
from collections import defaultdict

from tests.properties.reference_facts import subjects
from tests.properties.reference_time import start_of
from tests.support.random_commands import INTERVAL, hour_at, slot_at
from tests.support.random_facts import KINDS, Facts
from tests.support.random_market import is_command

_SHIFTS = [*(dt.timedelta(hours=n) for n in (0, 0, 0, 1, -1, 3, 30)), *(dt.timedelta(days=n) for n in (-40, -7, 40))]


def with_strays(messages, dice, more=()):
    """The messages in their order, and among them strays of every kind, each with a retraction before or after it.

    `more` are further strays. None may share a subject with the messages.
    """
    facts = [message for message in messages if not is_command(message)]
    taken = {subject for fact in facts for subject in _subjects_of(fact)}
    strays = [*more, *(fact for fact in _invented(facts, dice) if taken.isdisjoint(_subjects_of(fact)))]
    above = 1 + max((stray.get("revision", 0) for stray in strays), default=0)
    retractions = [stray | {"revision": above + dice.randrange(2), "retracted": True} for stray in strays]
    mixed = list(messages)
    # In a plain shuffle, half of the strays would be outranked as they came, and never reach a result.
    low, high = dice.choice([(0, 1), (0.5, 1), (1, 1)])
    for stray in strays:
        mixed.insert(dice.randint(0, len(mixed)), stray)
    for retraction in retractions:
        mixed.insert(dice.randint(int(low * len(mixed)), int(high * len(mixed))), retraction)
    return mixed


def thinned(messages, dice):
    """Gives what is left of a market, and the facts taken out: a few hours' facts of one type, or a registration."""
    groups = defaultdict(list)
    for fact in (message for message in messages if not is_command(message)):
        about = [fact.get(name) for name in ("type", "participant", "facility", "from", "date", "hour")]
        groups[tuple(about)].append(fact)
    taken_out = [fact for group in dice.sample(list(groups.values()), min(6, len(groups))) for fact in group]
    return [message for message in messages if message not in taken_out], taken_out


def _subjects_of(fact):
    return [(fact["type"], subject) for subject, _ in subjects(fact)]


def _invented(facts, dice):
    """About the market's own hours, participants and facilities, and about others, some of them in other months."""
    hours = sorted({start_of(fact).replace(minute=0) for fact in facts if "interval" in fact})
    owners = sorted({(fact["participant"], fact["facility"]) for fact in facts if "facility" in fact})
    made = Facts(dice)
    made.trouble, made.products = 0.1, dice.choice([["energy"], ["energy", "10S", "30R"]])
    for _ in range(4):
        hour = dice.choice(hours) + dice.choice(_SHIFTS)
        participant, facility = dice.choice(owners or [("Stray", "F1")])
        participant, facility = dice.choice([participant, participant, "Stray"]), dice.choice([facility, "Typo"])
        about = {"participant": participant, "facility": facility}
        start = dice.choice([{}, {"from": (hour - dt.timedelta(days=dice.randrange(3))).date().isoformat()}])
        made.add("facility.registered", about | start, lambda: {"kind": dice.choice(KINDS)})
        made.add("hourly_prices.loaded", hour_at(hour), made.loaded)
        made.add("offer.submitted", about | hour_at(hour), lambda: made.curve("energy", dice.random() < 0.5))
        made.add("guarantee.assessed", about | hour_at(hour), lambda: {"amount": dice.choice(["0", "12.50"])})
        for interval in dice.choice([[0], [11], [3, 4], range(12)]):
            slot = slot_at(hour + INTERVAL * interval)
            made.add("prices.calculated", slot, made.calculated)
            for type in ("schedule.issued", "dispatch.issued", "meter.read"):
                subject = {"participant": participant, **slot}
                made.add(type, subject, lambda t=type, f=facility: made.quantities(t, [f]))
    return made.facts
