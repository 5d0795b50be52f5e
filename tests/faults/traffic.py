"""What a fault run sends: a generated day, mixed with corrections, repeated commands and malformed records."""

import json
import random
from collections import deque
from decimal import Decimal
from typing import NamedTuple

from gridsettle_simulator import MarketPlan, generate

PARTICIPANTS = 6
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


class Traffic:
    def __init__(self, seed):
        self._dice = random.Random(seed)
        self.day = deque(generate(MarketPlan(seed=seed, participants=PARTICIPANTS, settle_energy=True)))
        """What is still to be sent of it. It ends with claims and the period's close."""
        self._sent = {"meter.read": [], "dispatch.issued": [], "prices.calculated": [], "commands": [], "ticks": []}
        self._serial = 0

    def next_of_the_day(self, count):
        messages = [self.day.popleft() for _ in range(min(count, len(self.day)))]
        for message in messages:
            kind = "ticks" if message["type"] == "clock.tick" else "commands" if "id" in message else message["type"]
            self._sent.get(kind, []).append(message)
        return [as_input(message) for message in messages]

    def disturbances(self):
        """There is no end of these, so that load flows for as long as a fault lasts."""
        makers = [self._corrected_quantities] * 4 + [self._corrected_price] * 2 + [self._repeat, self._malformed]
        return [made for make in self._dice.sample(makers, 3) if (made := make())]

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
