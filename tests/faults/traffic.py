"""What a fault run sends: a generated day, mixed with corrections, undoing, invoices, repeats and malformed records.

The last evening of the month before goes first, so that there is money to invoice and to correct from the start.
"""

import json
import random
from collections import deque
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, count
from typing import NamedTuple

from gridsettle_simulator import MarketPlan, generate
from gridsettle_simulator.messages import moment, slot
from gridsettle_simulator.plan import MIN_PARTICIPANTS

PARTICIPANTS = 6
_DAY, _LAST_DAY_BEFORE = date(2019, 4, 30), date(2019, 3, 31)
_START, _MONTH_BEFORE = moment(_DAY, 1, 0), f"{_LAST_DAY_BEFORE:%Y-%m}"
_LATER_PRICES = {"energy": "31.00", "10S": "3.00", "10N": "2.00", "30R": "1.00"}
COMMANDS, PRICES, OTHER_FACTS = "operator.commands", "dispatch.prices", "dispatch.participants"


class Input(NamedTuple):
    topic: str
    key: str | None
    value: bytes
    command_id: str | None = None
    malformed: bool = False


def as_input(message, malformed=False):
    topic = COMMANDS if "id" in message else OTHER_FACTS if "participant" in message else PRICES
    key = message["participant"] if topic == OTHER_FACTS else None
    return Input(topic, key, json.dumps(message).encode(), message.get("id"), malformed)


def _command(type, id, **fields):
    """It is dated by the market clock, which it does not move."""
    return {"type": type, "id": id, "at": _START.isoformat(), **fields}


def _dollars(dice, least=1):
    return str(Decimal(dice.randrange(least, 100_000) or 1).scaleb(-2))


def adjustment(name, participants, dice):
    terms = {"participant": dice.choice(participants), "amount": _dollars(dice, -100_000), "reason": "A fault run"}
    return _command("adjustment.post", name, adjustment=name, **terms)


def rebate(name, participants, dice):
    licence = {"by": "shares", "shares": {each: str(dice.randrange(1, 9)) for each in dice.sample(participants, 2)}}
    periods = {"first_period": _MONTH_BEFORE, "last_period": _MONTH_BEFORE}
    return _command("rebate.distribute", name, rebate=name, principal=_dollars(dice), licence=licence, **periods)


def undo(id):
    return _command("command.undo", f"undo-{id}", command=id, reason="A slip")


def _month_end(period):
    """Its steps. The first close is undone, and the second cannot be, since it is invoiced by then."""
    first, second = (_command("period.close", f"{which}-close-{period}", period=period) for which in ("a", "another"))
    order = _command("period.invoice", f"invoice-{period}", period=period)
    return [[first], [undo(first["id"])], [second, order, undo(second["id"])]]


def _prices_of_the_next_days():
    for number in count():
        day, hour, interval = _DAY + timedelta(days=1 + number // 288), number // 12 % 24 + 1, number % 12 + 1
        yield {"type": "prices.calculated", **slot(day, hour, interval), "prices": {"Ontario": _LATER_PRICES}}
        yield _command("clock.tick", f"later-{number}") | {"at": moment(day, hour, 5 * interval).isoformat()}


class Traffic:
    def __init__(self, seed):
        self._dice = random.Random(seed)
        before = MarketPlan(seed, MIN_PARTICIPANTS, _LAST_DAY_BEFORE, incidents=False, aftermath=False)
        adoption, *day, _close = generate(MarketPlan(seed, PARTICIPANTS, _DAY, settle_energy=True))
        registrations = [each for each in day if each["type"] == "facility.registered"]
        evening = [each for each in generate(before) if "id" not in each and each.get("hour", 24) > 20]
        self._opening = [adoption, *registrations, *evening]
        self.day = deque(each for each in day if each not in registrations)
        """What is still to be sent of it. It ends with claims."""
        self.participants = sorted({each["participant"] for each in self._opening if "participant" in each})
        self._later = _prices_of_the_next_days()
        self._steps_before, self._steps_after = deque(_month_end(_MONTH_BEFORE)), deque(_month_end(f"{_DAY:%Y-%m}"))
        self._empty_months = (f"{year}-{month:02}" for year in count(_DAY.year - 1, -1) for month in range(12, 0, -1))
        self._sent = {"meter.read": [], "dispatch.issued": [], "prices.calculated": [], "commands": [], "ticks": []}
        self._to_undo, self._retracted = [], []
        self._serial = 0

    def opening(self):
        return self._noted(self._opening)

    def next_of_the_day(self, count):
        return self._noted([self.day.popleft() for _ in range(min(count, len(self.day)))])

    def up_to_a_plain_interval(self):
        """Gives what comes before the next interval that has a price and no command but its tick, and that interval."""
        before, interval = [], []
        while True:
            interval.append(self.day.popleft() if self.day else next(self._later))
            if interval[-1]["type"] == "clock.tick":
                is_priced = any(each["type"] == "prices.calculated" for each in interval)
                if before and is_priced and sum("id" in each for each in interval) == 1:
                    return self._noted(before), self._noted(interval)
                before, interval = before + interval, []

    def next_of_billing(self):
        """The next step of a month's end. Between those of the two months with money, empty months are invoiced.

        Their invoices carry the corrections that have come since the last ones.
        """
        if steps := self._steps_before or (not self.day and self._steps_after):
            return self._noted(steps.popleft())
        return self._noted(chain(*_month_end(next(self._empty_months))))

    def ending(self):
        inputs = self.next_of_the_day(len(self.day))
        while self._steps_before or self._steps_after:
            inputs += self.next_of_billing()
        return inputs

    def disturbances(self):
        """There is no end of these, so that load flows for as long as a fault lasts."""
        makers = [self._corrected_quantities] * 6 + [self._corrected_price] * 3 + [self._repeat, self._malformed]
        makers += [self._retraction, self._money_command]
        return [made for make in self._dice.sample(makers, 3) if (made := make())]

    def notice(self, to_be_undone=True):
        """A command that gives a participant a notice."""
        self._serial += 1
        command = adjustment(f"adjustment-{self._serial}", self.participants, self._dice)
        return self._undoable(command) if to_be_undone else as_input(command)

    def _noted(self, messages):
        inputs = []
        for message in messages:
            kind = "ticks" if message["type"] == "clock.tick" else "commands" if "id" in message else message["type"]
            self._sent.get(kind, []).append(message)
            inputs.append(as_input(message))
        return inputs

    def _undoable(self, command):
        self._to_undo.append(command["id"])
        return self._noted([command])[0]

    def _money_command(self):
        self._serial += 1
        kind = self._dice.choice(["adjustment", "adjustment", "rebate", "undo", "undo"])
        if kind == "undo" and self._to_undo:
            return self._noted([undo(self._to_undo.pop(self._dice.randrange(len(self._to_undo))))])[0]
        if kind == "rebate":
            return self._undoable(rebate(f"rebate-{self._serial}", self.participants, self._dice))
        return self.notice()

    def _retraction(self):
        """Most of the facts come back, since a run in which all is pending would show little."""
        fact = self._earlier("meter.read", "dispatch.issued", "prices.calculated")
        if len(self._retracted) > 2:
            return as_input(self._retracted.pop(0) | {"revision": self._serial})
        if fact:
            self._retracted.append(fact)
            return as_input(fact | {"retracted": True, "revision": self._serial})
        return None

    def _earlier(self, *kinds):
        sent = self._sent[self._dice.choice(kinds)]
        self._serial += 1
        return self._dice.choice(sent) if sent else None

    def _corrected_quantities(self):
        if fact := self._earlier("meter.read", "dispatch.issued"):
            share = Decimal(self._dice.randrange(50, 100)) / 100
            mw = {name: by | {"energy": f"{Decimal(by['energy']) * share:.1f}"} for name, by in fact["mw"].items()}
            return as_input(fact | {"mw": mw, "revision": self._serial})
        return None

    def _corrected_price(self):
        if fact := self._earlier("prices.calculated"):
            ontario = fact["prices"]["Ontario"] | {"energy": str(Decimal(self._dice.randrange(20_000)) / 100)}
            return as_input(fact | {"prices": fact["prices"] | {"Ontario": ontario}, "revision": self._serial})
        return None

    def _repeat(self):
        command = self._earlier("commands", "ticks")
        return command and as_input(command)

    def _malformed(self):
        if not (fact := self._earlier("meter.read", "prices.calculated")):
            return None
        whole = as_input(fact, malformed=True)
        return self._dice.choice(
            [
                whole._replace(value=whole.value[:-9]),
                as_input(fact | {"hour": 25}, malformed=True),
                as_input({"type": "period.close", "id": f"undated-{self._serial}"}, malformed=True),
            ]
        )
