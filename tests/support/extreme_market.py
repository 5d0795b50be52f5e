"""A small market in which every type of message is accepted, and the same market among schema-valid extremes."""

import datetime as dt
import json
import random
from contextlib import suppress

from gridsettle.market.market_time import EST
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle.messages.fields import Dollars, Instant, Mw, Name, Price
from gridsettle.messages.parsing import Malformed, parse_message
from tests.support.extreme_values import Extremes, as_toml, edges_of
from tests.support.random_commands import INTERVAL, hour_at, slot_at

MODELS = FACT_TYPES | COMMAND_TYPES
TRY = "try "
HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
USUAL_START = dt.datetime(2019, 4, 11, 8, tzinfo=EST)
_OTHER_DAYS = ("2000-01-01", "2003-06-26", "2020-02-29", "2199-12-31")
_FROM_THE_FIRST = ("administration_from", "load_compensation_from")


class Day:
    """An event, a suspension with its review, claims, screens, notices and an invoiced month, for three facilities."""

    def __init__(self, start=USUAL_START, name=str, mw="60", price="90", dollars="20000000", generators=1):
        self.start, self.name, self.mw, self.price, self.dollars = start, name, mw, price, dollars
        self.generator = {"participant": name("Boreal"), "facility": name("G0")}
        self.load = {"participant": name("Cedar"), "facility": name("L")}
        self.generators = [name(f"G{number}") for number in range(generators)]
        self.parameters = {"settle_energy": True, "average_like_days": 1, "screen_least_history_days": 1}
        self.parameters |= dict.fromkeys(_FROM_THE_FIRST, "1900-01-01")
        if price != "90":
            self.parameters["price_limit"] = price

    def messages(self):
        """A type that is not named here is sent too, with what its schema gives, and may be refused."""
        adoption, *commands = self.commands()
        named = [adoption, *self.facts(), *commands]
        for type in sorted(MODELS.keys() - {message["type"] for message in named}):
            named += _tries_of(type, commands) if type in COMMAND_TYPES else [{"type": type}]
        return named

    def facts(self):
        start, mw, price, low = self.start, self.mw, self.price, f"-{self.price}"
        held = {self.generator["participant"]: dict.fromkeys(self.generators, "generator")}
        held[self.load["participant"]] = {self.load["facility"]: "dispatchable_load", "N": "non_dispatchable_load"}
        for back in (1, 7):
            for hour in range(4):
                when = hour_at(start - back * DAY + hour * HOUR)
                yield {"type": "hourly_prices.loaded", **when, "prices": {"energy": "30", "10S": "3"}}
        for interval in range(-1, 48):
            prices = {"Ontario": {"energy": price if interval < 12 else low, "10S": price}}
            yield {"type": "prices.calculated", **slot_at(start + interval * INTERVAL), "prices": prices}
        for participant, kinds in held.items():
            for facility, kind in kinds.items():
                about = {"participant": participant, "facility": facility}
                yield {"type": "facility.registered", **about, "kind": kind}
                for hour in range(3) if kind != "non_dispatchable_load" else ():
                    pairs = [[low, "1"], [price, mw]] if kind == "generator" else [[price, "1"], [low, mw]]
                    yield {"type": "offer.submitted", **about, **hour_at(start + hour * HOUR), "pairs": pairs}
            for interval in range(36):
                about = {"participant": participant, **slot_at(start + interval * INTERVAL)}
                little, much = ({facility: {"energy": level} for facility in kinds} for level in ("1", mw))
                yield {"type": "schedule.issued", **about, "mw": little if interval % 12 else much}
                yield {"type": "dispatch.issued", **about, "mw": much, "reasons": dict.fromkeys(kinds, "transmission")}
                yield {"type": "meter.read", **about, "mw": much}
        yield {"type": "guarantee.assessed", **self.generator, **hour_at(start), "amount": self.dollars}

    def commands(self):
        """Each that can be undone is sent, undone and sent again, under a new name if it creates one."""
        for number, (minutes, type, fields) in enumerate(self._plan()):
            at, spec = self.start + dt.timedelta(minutes=minutes), COMMAND_TYPES[type].SPEC
            command = {"type": type, "id": self.name(f"{at.year}-{number}"), "at": at.isoformat(), **fields}
            if spec.undoable:
                slip = self.name(f"slip {at.year}-{number}")
                yield command | {"id": slip} | ({spec.creates.field: slip} if spec.creates else {})
                undo = {"id": self.name(f"undo {at.year}-{number}"), "command": slip, "reason": "r"}
                yield {"type": "command.undo", "at": at.isoformat(), **undo}
            yield command

    def _plan(self):
        start, dollars, month = self.start, self.dollars, f"{self.start:%Y-%m}"

        def named(field, name):
            return {field: self.name(f"{name}-{start.year}")}

        def span(hour):
            return {"first": slot_at(start + hour * HOUR), "last": slot_at(start + (hour + 1) * HOUR - INTERVAL)}

        def after(minutes):
            return (start + dt.timedelta(minutes=minutes)).isoformat()

        rows = {hours: [[1, "1.5", "0.7"], [2, "1.2", "0.8"]] for hours in ("consecutive", "cumulative")}
        today, who = {"from": str(start.date())}, {"participant": self.generator["participant"]}
        yield 0, "rulebook.adopt", {"rulebook": as_toml(self.parameters)}
        yield 0, "screen.publish_factors", today | {"market": rows, "historical": rows}
        increments = {"period": "business_hours", "increments": [["0", self.mw, "20"]]}
        yield 0, "screen.publish_reference", self.generator | today | increments
        outage = {"starts_at": after(500), "ends_at": after(600), "disruption": "d", "procedures": "p"}
        yield 0, "outage.announce", named("outage", "O1") | outage
        yield 0, "outage.announce", named("outage", "O2") | outage
        yield 0, "outage.cancel", named("outage", "O2")

        event, mistake = named("event", "E1"), named("event", "E2")
        yield 20, "administration.open", mistake | {"cause": "system_failure", "first": slot_at(start)}
        yield 25, "administration.withdraw", mistake
        yield 55, "administration.open", event | {"cause": "system_failure", "first": slot_at(start + 10 * INTERVAL)}
        yield 80, "administration.cease", event | {"rectified_at": after(80)}
        yield 85, "administration.amend", event | {"rectified_at": after(85)}
        yield 90, "administration.decide", event | {"forward": 5}

        suspension = named("suspension", "S1")
        grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "market_software"}
        yield 105, "suspension.declare", suspension | grounds
        yield 106, "suspension.notify", suspension
        yield 107, "suspension.advise", suspension | {"message": "m"}
        yield 115, "suspension.change_pricing", suspension | {"pricing": "average"}
        yield 116, "suspension.board_decision", suspension | {"decision": "resume"}
        yield 117, "suspension.end", suspension | {"resume": hour_at(start + 3 * HOUR)}
        yield 250, "suspension.begin_review", suspension
        for name, last_step, words in (("1", "answer", "answer"), ("2", "withdraw", "reason")):
            request = named("request", f"R{name}")
            yield 251, "suspension.request_information", suspension | request | who | {"question": "q"}
            yield 251, f"suspension.{last_step}_request", request | {words: "w"}
        measure, needless = named("measure", "M1"), named("measure", "M2")
        for each in (measure, needless):
            yield (
                252,
                "suspension.direct_measure",
                suspension | each | who | {"description": "d", "board_determination": "b"},
            )
        yield 253, "suspension.withdraw_measure", needless | {"reason": "r"}
        yield 253, "suspension.complete_measure", measure
        yield 254, "suspension.apply_for_compensation", measure | {"amount": dollars, "grounds": "g"}
        yield 255, "suspension.decide_compensation", measure | {"approve": True}
        yield 256, "suspension.dispute_compensation", measure | {"grounds": "g"}
        yield 257, "suspension.issue_report", suspension | {"report": "preliminary", "document": "d"}

        cost, bid, shortfall, negative = (named("claim", f"C{number}") for number in range(4))
        costs = {"costs": {"fuel": dollars, "variable": dollars}}
        evidence = [hour_at(start - DAY + 2 * HOUR) | {"pairs": [["1", self.mw]]}]
        yield 260, "claim.submit", cost | self.generator | span(2) | costs | {"kind": "generator_cost"}
        yield 260, "claim.submit", bid | self.load | span(2) | {"kind": "load_bid", "evidence": evidence}
        yield 260, "claim.submit", shortfall | self.generator | span(1) | {"kind": "price_shortfall"}
        yield 260, "claim.submit", negative | self.generator | span(1) | {"kind": "negative_cmsc"}
        yield 261, "claim.amend", cost | costs
        yield 261, "claim.amend", bid | {"evidence": evidence}
        yield 262, "claim.withdraw", negative
        for claim in (cost, bid, shortfall):
            yield 263, "claim.decide", claim | {"approve": True, "reason": "r"}
        yield 264, "claim.dispute", cost
        yield 265, "claim.resolve", cost | {"approve": True, "reason": "r"}

        rebate = {"principal": dollars, "first_period": month, "last_period": month}
        shares = {"by": "shares", "shares": {self.load["participant"]: "1", who["participant"]: "2"}}
        yield 270, "rebate.distribute", named("rebate", "B1") | rebate | {"licence": {"by": "withdrawals"}}
        yield 270, "rebate.distribute", named("rebate", "B2") | rebate | {"licence": shares}
        yield 271, "rulebook.adopt", {"rulebook": as_toml(self.parameters | {"rebate_by_licence_from": "9999-12-31"})}
        yield 272, "rebate.distribute", named("rebate", "B3") | rebate
        yield 273, "rebate.return", named("rebate", "B3") | {"participant": self.load["participant"], "amount": "1"}

        upheld, withdrawn = named("disagreement", "D1"), named("disagreement", "D2")
        line = {"date": str(start.date()), "charge": "cmsc_energy", "grounds": "g"}
        yield 280, "disagreement.file", upheld | self.generator | line | {"hour": start.hour + 1, "amount": dollars}
        yield 280, "disagreement.file", withdrawn | who | line
        yield 281, "disagreement.withdraw", withdrawn
        yield 282, "disagreement.decide", upheld | {"uphold": True, "reason": "r"}
        yield 283, "adjustment.post", named("adjustment", "A1") | upheld | who | {"amount": dollars, "reason": "r"}
        yield 32 * 24 * 60, "period.close", {"period": month}
        yield 32 * 24 * 60, "period.invoice", {"period": month}
        yield 33 * 24 * 60, "clock.tick", {}


def _tries_of(type, commands):
    """After all the others, a command is tried on each thing that they made of the kind that it is about."""
    about = COMMAND_TYPES[type].SPEC.about
    names = dict.fromkeys(each[about.field] for each in commands if about and about.field in each)
    subjects = [{about.field: name} for name in names] or [{}]
    return [
        {"type": type, "id": f"{TRY}{type} {n}", "at": commands[-1]["at"], **each} for n, each in enumerate(subjects)
    ]


def as_line(message):
    return json.dumps(message, ensure_ascii=False).encode()


def is_well_formed(message):
    with suppress(Malformed):
        return bool(parse_message(as_line(message)))
    return False


def usual_market():
    """Each message has its usual values, and a field that has none gets one from its schema."""
    extremes = Extremes(random.Random(0))
    return [each if is_well_formed(each) else (_extreme(each, extremes, {}) or {}) | each for each in Day().messages()]


def extreme_market(seed):
    """A day in any year, and often one at the clock's first or last reading as well. Every message is well formed."""
    dice = random.Random(seed)
    extremes = Extremes(dice)
    start = USUAL_START if dice.random() < 0.5 else dt.datetime.fromisoformat(f"{dice.choice(_OTHER_DAYS)}T00:00-05:00")
    name = _odd_names(dice) if dice.random() < 0.6 else str
    largest = {"mw": edges_of(Mw)[1], "price": edges_of(Price)[1], "dollars": edges_of(Dollars)[1]}
    sizes = {size: value for size, value in largest.items() if dice.random() < 0.6}
    day = Day(start, name, generators=dice.choice([1, 1, 1, 12]), **sizes)
    usual = day.messages()

    earliest, latest = (dt.datetime.fromisoformat(edge).astimezone(EST) for edge in edges_of(Instant)[:2])
    if dice.random() < 0.25:
        first_day = list(Day(earliest.replace(year=1901, month=1, day=1, hour=0, minute=0), name, **sizes).commands())
        usual = [*first_day, *_jumps(1901, start), *usual]
    if dice.random() < 0.25:
        last_start = latest.replace(year=8998, hour=19, minute=0, second=0, microsecond=0) - dice.choice([0, 40]) * DAY
        usual += [*_jumps(start.year, last_start), *Day(last_start, name, **sizes).commands()]

    messages, share = [], dice.choice([0.1, 0.3, 0.6])
    for message in usual:
        is_common = "interval" in message or message["id" if "id" in message else "type"].startswith("jump")
        if dice.random() < (share / 15 if is_common else share):
            messages.append(_extreme(message, extremes, day.parameters))
        messages.append(message)
    # These come last, since few commands are in time after them.
    for message in dice.sample(list(day.commands()), 3):
        year = dt.datetime.fromisoformat([each for each in usual if "at" in each][-1]["at"]).year
        messages.append(message | {"id": f"late {len(messages)}", "at": f"{min(year + 19, 8998)}-12-31T00:00:00Z"})
    return [message for message in messages if message and is_well_formed(message)]


def _jumps(year, until):
    for each in range(year + 20, until.year + 1, 20):
        if (at := dt.datetime(each, 1, 1, tzinfo=EST)) < until:
            yield {"type": "clock.tick", "id": f"jump {each}", "at": at.isoformat()}


def _odd_names(dice):
    """The same odd name for the same plain one, so that messages still refer to one another."""
    odd, given = edges_of(Name), {}

    def name(plain):
        if plain not in given:
            chosen = dice.choice(odd)
            given[plain] = chosen if chosen not in given.values() else (plain + chosen)[: max(map(len, odd))]
        return given[plain]

    return name


def _extreme(message, extremes, parameters):
    """A well-formed variant. It goes before the usual message, and takes its place or stands beside it."""
    dice = extremes.dice
    for _ in range(20):
        if message["type"] == "rulebook.adopt":
            return message | {"rulebook": extremes.rulebook(parameters)}
        variant = extremes.within(MODELS[message["type"]], message if "id" in message else message | {"revision": 1})
        if "id" in message and variant["id"] == message["id"] and dice.random() < 0.7:
            variant["id"] = f"extreme {dice.random()}"
        if is_well_formed(variant):
            return variant
    return None
