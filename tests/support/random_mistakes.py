"""A random market with commands of every type that can be undone, of which most are undone sooner or later."""

import random
from dataclasses import replace

from gridsettle.messages.catalog import COMMAND_TYPES
from tests.support.market import instant
from tests.support.random_aftermath import DAY, HOUR, HOURS, market_with_aftermath
from tests.support.random_commands import INTERVAL, hour_at, slot_at
from tests.support.random_market import is_command, rearranged

UNDOABLE = [type for type, model in COMMAND_TYPES.items() if model.SPEC.undoable]
_LATER = ["2019-04-30 09:00", "2019-05-01 09:00", "2019-05-20 09:00", "2019-06-01 09:00", "2019-06-02 09:00"]
_SCREENED = {"participant": "Ivy", "facility": "F1"}
_PARAMETERS = {
    "settle_energy": True,
    "rebate_by_licence_from": HOURS[0].date().replace(year=2100),
    "rebate_threshold": "100",
    "screen_least_history_days": 1,
    "floor_automated_from": HOURS[-1].replace(year=2100),
}
"""So that returns, reference prices and clawbacks all have an effect."""


def market_with_mistakes(seed):
    market, dice = market_with_aftermath(seed), random.Random(seed)
    commands = [*filter(is_command, market.messages), *({"type": "clock.tick", "at": instant(at)} for at in _LATER)]
    commands = [command | {"id": f"c{number}"} for number, command in enumerate(commands)]
    commands = _with_notices(commands)
    for type in UNDOABLE:
        for number in range(4):
            _slip_in(commands, type, f"{type} {number}", dice)
    facts = [message for message in market.messages if not is_command(message)] + [*_constrained_off()]
    return replace(market, messages=rearranged(facts + commands, dice), parameters=market.parameters | _PARAMETERS)


def _with_notices(commands):
    """They come after all that the random market has, so that they alter none of its choices."""
    about = {"participant": "Ivy", "date": str(HOURS[0].date()), "charge": "cmsc_energy", "grounds": "g"}
    filing = {"type": "disagreement.file", "at": commands[-1]["at"], **about}
    return [*commands, *(filing | {"id": f"file {name}", "disagreement": name} for name in "DEFG")]


def _constrained_off():
    """Random facts seldom give a clawback, or a screen with enough history for a reference price to count."""
    yield {"type": "facility.registered", **_SCREENED, "kind": "generator"}
    for hour in (HOURS[0] - HOUR - 7 * DAY, HOURS[0] - HOUR):
        yield {"type": "offer.submitted", **_SCREENED, **hour_at(hour), "pairs": [["-2000", "100"]]}
        for interval in range(12):
            about = {"participant": "Ivy", **slot_at(hour + INTERVAL * interval)}
            scheduled, ran = ({"mw": {"F1": {"energy": mw}}} for mw in ("100", "60"))
            yield {"type": "schedule.issued", **about, **scheduled}
            yield {"type": "dispatch.issued", **about, **ran, "reasons": {"F1": "transmission"}}
            yield {"type": "meter.read", **about, **ran}


def _slip_in(commands, type, id, dice):
    follows, fields = _MISTAKES[type](dice, commands, id)
    place = commands.index(follows) + 1
    commands.insert(place, {"type": type, "id": id, "at": follows["at"], **fields})
    if dice.random() < 0.7:
        place = min(place + dice.choice([0, 1, 3, 10, 40, 1000]), len(commands) - 1)
        undo = {"type": "command.undo", "id": f"undo {id}", "command": id, "reason": "a slip"}
        commands.insert(place + 1, undo | {"at": commands[place]["at"]})


def _one_of(dice, commands, *types):
    return dice.choice([command for command in commands if command["type"] in types])


def _event_withdrawal(dice, commands, _id):
    follows = dice.choice([command for command in commands if "event" in command])
    return follows, {"event": follows["event"]}


def _claim_withdrawal(dice, commands, _id):
    follows = _one_of(dice, commands, "claim.submit")
    return follows, {"claim": follows["claim"]}


def _close(dice, commands, _id):
    period = dice.choice(["2019-04", "2019-04", "2019-04", "2019-05", "2019-05", "2018-04"])
    return dice.choice([command for command in commands if command["at"][:7] > period]), {"period": period}


def _rebate(dice, commands, id):
    sums = {"principal": dice.choice(["99.99", "5000.01", "70000"]), "interest": dice.choice(["0", "12.34"])}
    follows = _one_of(dice, commands, "clock.tick")
    return follows, {"rebate": id, "first_period": "2019-03", "last_period": "2019-04", **sums}


def _return(dice, commands, _id):
    rebate = _one_of(dice, commands, "rebate.distribute")
    follows = _one_of(dice, commands[commands.index(rebate) :], "rebate.distribute", "clock.tick")
    return follows, {"rebate": rebate["rebate"], "participant": "Fir", "amount": dice.choice(["0.01", "40", "3000"])}


def _notice_withdrawal(dice, commands, _id):
    follows = _one_of(dice, commands, "disagreement.file")
    return follows, {"disagreement": follows["disagreement"]}


def _adjustment(dice, commands, id):
    follows = dice.choice(commands)
    terms = {"participant": dice.choice(["Ivy", "Fir", "Nobody"]), "amount": dice.choice(["-0.01", "250.55", "-70"])}
    return follows, {"adjustment": id, "reason": "r", **terms}


def _from(dice):
    return {"from": str(dice.choice([HOURS[0] - DAY, HOURS[0], HOURS[0], HOURS[0] + DAY]).date())}


def _factors(dice, commands, _id):
    rows = [[1, f"1.{dice.randrange(100):02}", f"0.{dice.randrange(100):02}"]]
    tables = {"consecutive": rows, "cumulative": rows}
    return dice.choice(commands), _from(dice) | {"market": tables, "historical": tables}


def _reference(dice, commands, _id):
    about = _SCREENED | {"period": dice.choice(["business_hours"] * 4 + ["other"])}
    return dice.choice(commands), _from(dice) | about | {"increments": [["0", "100", str(dice.randrange(2000))]]}


_MISTAKES = {
    "administration.withdraw": _event_withdrawal,
    "claim.withdraw": _claim_withdrawal,
    "disagreement.withdraw": _notice_withdrawal,
    "adjustment.post": _adjustment,
    "period.close": _close,
    "rebate.distribute": _rebate,
    "rebate.return": _return,
    "screen.publish_factors": _factors,
    "screen.publish_reference": _reference,
}
"""Each gives the command that the mistake follows, and the mistake's fields."""
