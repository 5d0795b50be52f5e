"""Small, unruly markets from a seed: `random_market(seed)` gives a rulebook and a list of well-formed messages.

A market is a few hours of each of a few days, so that averages draw on one another. Its facts have revisions,
conflicts, repeats and gaps, and its commands are near their limits, so that many are refused.
"""

import datetime as dt
import json
import random
from dataclasses import dataclass

from tests.support.random_commands import Commands
from tests.support.random_facts import Facts

# The last day of each market: a plain week, Easter, a month's end, and the days on which rules came into force.
LAST_DAYS = ["2019-04-11", "2019-04-11", "2019-04-22", "2019-05-01", "2004-07-27", "2003-06-26", "2003-06-27"]


@dataclass(frozen=True)
class RandomMarket:
    messages: list[dict]
    parameters: dict
    """The rulebook's values that differ from the shipped ones."""
    rules_as_of: dt.date | None

    @property
    def rulebook(self):
        return rulebook_text(self.parameters)


def rulebook_text(parameters):
    return "\n".join(
        f"{name} = {value.isoformat() if isinstance(value, dt.date) else json.dumps(value)}"
        for name, value in parameters.items()
    )


def is_command(message):
    return "id" in message


def random_market(seed, shipped_rulebook=False):
    """Unless `shipped_rulebook` is asked for, the copy limit and the like days are often fewer, to reach more rules."""
    dice = random.Random(seed)
    last_day = dt.date.fromisoformat(dice.choice(LAST_DAYS))
    first_hour = dt.datetime.fromisoformat(f"{last_day}T{dice.choice([8, 16, 16, 23]):02}:00-05:00")
    starts = [first_hour - dt.timedelta(days=back) for back in reversed(range(dice.choice([1, 2, 2, 3])))]
    parameters, rules_as_of = {}, None
    if not shipped_rulebook:
        parameters = random_parameters(dice, first_hour) | {"copy_limit_intervals": dice.choice([1, 2, 3, 6, 24])}
        if last_day.year == 2003 and dice.random() < 0.5:
            rules_as_of = dt.date.fromisoformat(dice.choice(["2003-06-25", "2003-06-26", "2004-07-26", "2004-07-26"]))
    length = 6 if parameters.get("copy_limit_intervals", 24) == 24 and dice.random() < 0.5 else dice.choice([2, 3])
    hours = [start + dt.timedelta(hours=n) for start in starts[-1 if length == 6 else 0 :] for n in range(length)]
    commands = Commands(dice, length * 12).around(starts)
    return RandomMarket(rearranged(Facts(dice).about(hours) + commands, dice), parameters, rules_as_of)


def random_parameters(dice, near):
    """Parameters that change amounts, but never whether a command is accepted."""
    parameters = {"average_like_days": dice.choice([1, 2, 2, 4]), "exclusion": dice.choice(["hour", "hour", "day"])}
    if dice.random() < 0.3:
        parameters["floor_automated_from"] = near + dt.timedelta(minutes=5 * dice.randrange(36))
    if dice.random() < 0.5:
        parameters["average_between_copies_from"] = near.date() + dt.timedelta(days=dice.choice([-9, 0, 1]))
    return parameters


def rearranged(messages, dice, repeats=0.0):
    """The same facts in another order, with a share of all messages sent twice. Commands keep their order."""
    facts = [message for message in messages if not is_command(message)]
    facts += [fact for fact in facts if dice.random() < repeats]
    dice.shuffle(facts)
    commands = [message for message in messages if is_command(message)]
    commands = [command for command in commands for _ in range(1 + (dice.random() < repeats))]
    # Commands come first, last or among the facts, since each order leaves other things to be revised.
    low, high = dice.choice([(0, 1), (0, 1), (0, 0.1), (0.9, 1), (1, 1)])
    places = sorted(dice.randint(int(low * len(facts)), int(high * len(facts))) for _ in commands)
    for place, command in reversed(list(zip(places, commands, strict=True))):
        facts.insert(place, command)
    return facts
