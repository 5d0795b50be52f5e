"""The reference's judge of commands: the market clock, events, suspensions, claims and the code of each reply."""

import datetime as dt
from dataclasses import dataclass, replace

from tests.properties.reference_time import (
    FOREVER,
    HOUR,
    INTERVAL,
    instant,
    interval_holding,
    last_interval_before,
    second_business_day_after,
    start_of,
)

GROUNDS = ["systems_failure", "blackout", "islanding", "evacuation", "government_emergency"]
BOTH = ["energy", "reserve"]


@dataclass
class Period:
    markets: list
    first: dt.datetime
    last: dt.datetime = FOREVER
    forward: int | None = None
    pricings: tuple = ()
    """A suspension's, each with the interval from which it holds."""
    software_failed: bool = False
    ceased: dt.date = dt.date.min

    @property
    def length(self):
        return (self.last - self.first) // INTERVAL + 1

    def pricing_at(self, interval):
        return [pricing for first, pricing in self.pricings if first <= interval][-1]

    def allows(self, forward, limit):
        return forward <= limit and forward <= self.length and min(self.length, 2 * limit) - forward <= limit

    def meets(self, other, margin):
        shared = set(self.markets) & set(other.markets)
        return bool(shared) and self.first <= other.last + margin and other.first <= self.last + margin


def first_of(**faults):
    return next((code for code, holds in faults.items() if holds), None)


class Judge:
    def __init__(self, commands, copy_limit, rules_as_of):
        self.copy_limit, self.rules_as_of, self.reached = copy_limit, rules_as_of, set()
        self.clock, self.events, self.suspensions, self.claims, self.answered = None, {}, {}, {}, {}
        self.replies = [(command["id"], self.reply(command)) for command in commands]

    def reply(self, command):
        at, content = instant(command["at"]), command | {"at": None}
        if command["id"] in self.answered:
            earlier, code = self.answered[command["id"]]
            return code if earlier == content else "conflict"
        if self.clock and at - self.clock > dt.timedelta(days=20 * 365.25):
            return "future"
        self.clock = max(at, self.clock or at)
        subject, verb = command["type"].split(".")
        code = getattr(self, f"{verb}_claim" if subject == "claim" else verb)(command)
        self.answered[command["id"]] = content, code
        return code

    def too_old(self, first):
        return (self.rules_as_of or first.date()) < dt.date(2004, 7, 26)

    def late(self, interval):
        return interval != FOREVER and self.clock.date() > second_business_day_after(interval.date())

    def tick(self, command):
        return None

    def place(self, name, event, late):
        code = first_of(
            rule_not_in_force=self.too_old(event.first),
            too_late=late,
            empty=event.length < 1,
            overlaps=any(event.meets(other, INTERVAL) for named, other in self.events.items() if named != name),
            too_early=event.first - self.clock > HOUR,
        )
        if not code:
            self.events[name] = event
        return code

    def open(self, command):
        if command["event"] in self.events:
            return "conflict"
        event = Period(command.get("markets", BOTH), start_of(command["first"]), last_of(command, FOREVER))
        event.ceased = self.clock.date()
        return self.place(command["event"], event, self.late(event.first))

    def event(self, command):
        event = self.events.get(command["event"])
        return event if event and event.markets else None

    def cease(self, command):
        if not (event := self.event(command)):
            return "unknown"
        code = first_of(empty=last_of(command) < event.first, already_ceased=event.last != FOREVER)
        if not code:
            event.last, event.ceased = last_of(command), self.clock.date()
        return code

    def decide(self, command):
        if not (event := self.event(command)):
            return "unknown"
        lawful = event.allows(command["forward"], self.copy_limit)
        code = first_of(not_ceased=event.last == FOREVER, too_late=self.late(event.last), copy_limit=not lawful)
        if not code:
            event.forward = command["forward"]
        return code

    def amend(self, command):
        if not (old := self.event(command)):
            return "unknown"
        first = start_of(command["first"]) if "first" in command else old.first
        last = last_of(command, FOREVER if command.get("reopen") else old.last)
        new = replace(old, markets=command.get("markets", old.markets), first=first, last=last)
        widened = new.first < old.first or set(new.markets) - set(old.markets)
        if new.last != old.last and old.last >= interval_holding(self.clock):
            new.ceased = self.clock.date()
        only_the_end = (new.first, set(new.markets)) == (old.first, set(old.markets))
        late = self.late(old.last) and not (only_the_end and self.clock.date() <= second_business_day_after(old.ceased))
        if self.late(old.last) and not late:
            self.reached.add("end amended after the day to decide")
        return self.place(command["event"], new, late or (widened and self.late(new.first)))

    def withdraw(self, command):
        if not (event := self.event(command)):
            return "unknown"
        event.markets = []
        return None

    def declare(self, command):
        first = interval_holding(self.clock) + INTERVAL * (not command.get("for_reliability"))
        suspension = Period(command.get("markets", BOTH), first, pricings=((first, command["pricing"]),))
        suspension.software_failed = command.get("price_software_failed", False)
        code = first_of(
            conflict=command["suspension"] in self.suspensions,
            rule_not_in_force=self.too_old(first),
            insufficient_grounds=command["cause"] not in GROUNDS or not command["substantially_impaired"],
            retroactive=self.clock - instant(command["at"]) > dt.timedelta(seconds=60),
            pricing_not_allowed=command["pricing"] == "market_software" and suspension.software_failed,
            overlaps=any(suspension.meets(other, dt.timedelta()) for other in self.suspensions.values()),
        )
        if not code:
            self.suspensions[command["suspension"]] = suspension
        return code

    def change_pricing(self, command):
        if not (suspension := self.suspensions.get(command["suspension"])):
            return "unknown"
        first, pricing = interval_holding(self.clock) + INTERVAL, command["pricing"]
        code = first_of(
            already_ended=first > suspension.last,
            pricing_not_allowed=pricing == "market_software" and suspension.software_failed,
            unchanged=pricing == suspension.pricings[-1][1],
        )
        if not code:
            suspension.pricings += ((first, pricing),)
        return code

    def end(self, command):
        if not (suspension := self.suspensions.get(command["suspension"])):
            return "unknown"
        resume = start_of(command["resume"])
        longer = replace(suspension, last=resume - INTERVAL)
        others = [other for other in self.suspensions.values() if other is not suspension]
        code = first_of(
            short_notice=resume - self.clock < HOUR,
            already_ended=self.clock >= suspension.last + INTERVAL,
            overlaps=any(longer.meets(other, dt.timedelta()) for other in others),
        )
        if not code:
            suspension.last = longer.last
        return code

    def submit_claim(self, command):
        def place(claim):
            ends = [start_of(claim[end]) for end in ("first", "last")]
            return ends if claim["kind"] in ("generator_cost", "load_bid") else [ends[0].replace(minute=0)] * 2

        first, last = place(command)
        alike = [
            c for c in self.claims.values() if all(c[k] == command[k] for k in ("participant", "facility", "kind"))
        ]
        if any(start <= last and first <= end for start, end in map(place, alike)):
            return "duplicate_claim"
        self.claims[command["claim"]] = command | {"dated": self.clock.date(), "override": []}
        return None

    def decide_claim(self, command):
        """Random markets only approve."""
        if command["claim"] not in self.claims:
            return "unknown"
        self.claims[command["claim"]]["override"] = command["override"]
        return None


def last_of(command, otherwise=None):
    return last_interval_before(instant(command["rectified_at"])) if "rectified_at" in command else otherwise
