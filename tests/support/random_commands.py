"""The commands of a random market: events and suspensions that touch, cover and chain, and a clock that jumps."""

import datetime as dt

INTERVAL = dt.timedelta(minutes=5)
MARKETS = [["energy", "reserve"], ["energy", "reserve"], ["energy"], ["reserve"]]


def hour_at(instant):
    return {"date": instant.date().isoformat(), "hour": instant.hour + 1}


def slot_at(instant):
    return hour_at(instant) | {"interval": instant.minute // 5 + 1}


class Commands:
    def __init__(self, dice, intervals):
        self.dice, self.intervals = dice, intervals
        self.plans = []
        self.edges = []

    def around(self, starts):
        """Commands about the intervals that follow each start, roughly in the order of their times."""
        dice = self.dice
        for start in starts:
            self.start, self.edges = start, []
            for _ in range(dice.choice([0, 1, 1, 2, 3])):
                self.event(f"E{len(self.plans)}")
            for _ in range(dice.choice([0, 0, 1, 1, 2])):
                self.suspension(f"S{len(self.plans)}")
            for _ in range(dice.randrange(4)):
                self.plan("clock.tick", self.moment())
        if dice.random() < 0.8:
            self.plan("clock.tick", self.start + INTERVAL * dice.choice([self.intervals + 1] * 6 + [300, 400]))
        if dice.random() < 0.1:
            self.plan("clock.tick", self.start + dt.timedelta(days=366 * 21))
        return self.in_order()

    def in_order(self):
        dice = self.dice
        self.plans.sort(key=lambda plan: plan[0])
        commands = [{"id": f"c{number}", **command} for number, (_, command) in enumerate(self.plans)]
        for number, command in enumerate(commands):
            if number and dice.random() < 0.03:
                command["id"] = f"c{dice.randrange(number)}"
        return commands

    def plan(self, type, at, **fields):
        stamped = at - dt.timedelta(seconds=self.dice.choice([0] * 12 + [60, 61, 4000]))
        offset = dt.timezone(dt.timedelta(hours=self.dice.choice([-5, -5, -4, 0])))
        self.plans.append((at, {"type": type, "at": stamped.astimezone(offset).isoformat(), **fields}))

    def moment(self):
        """Often at or next to the edge of another period."""
        dice = self.dice
        if self.edges and dice.random() < 0.5:
            return dice.choice(self.edges) + INTERVAL * dice.choice([-1, 0, 0, 1])
        return self.start + INTERVAL * dice.randrange(self.intervals)

    def end_after(self, first):
        dice = self.dice
        length = dice.choice([0, 1, 2, 3, 5, 8, 13, dice.randrange(self.intervals)])
        if self.intervals > 48 and dice.random() < 0.6:
            length = dice.choice([24, 25, 47, 48, 49, 55])
        self.edges += [first, first + INTERVAL * length]
        return (first + INTERVAL * length + dt.timedelta(seconds=dice.choice([0, 0, 1, -1]))).isoformat()

    def delay(self):
        if self.dice.random() < 0.02:
            return dt.timedelta(days=self.dice.randint(1, 4))
        return INTERVAL * self.dice.choice([0, 1, 2, 6, 15, 30])

    def event(self, name):
        dice, first = self.dice, self.moment()
        at = first + (self.delay() if dice.random() < 0.8 else -INTERVAL * dice.choice([1, 12, 13]))
        cause = dice.choice(["system_failure", "planned_outage", "incorrect_inputs"])
        end = {"rectified_at": self.end_after(first)}
        known = dice.random() < 0.4
        fields = {"cause": cause, "first": slot_at(first), "markets": dice.choice(MARKETS), **(end if known else {})}
        self.plan("administration.open", at, event=name, **fields)
        if dice.random() < (0.1 if known else 0.9):
            self.plan("administration.cease", at := at + self.delay(), event=name, **end)
        for _ in range(dice.choice([0, 1, 1, 2, 3])):
            moved = {"first": slot_at(first + INTERVAL * dice.randint(-4, 4))}
            type, fields = dice.choice(
                [("decide", {"forward": dice.choice([0, 0, 1, 1, 2, 3, 6, 23, 24, 25])})] * 5
                + [("amend", moved), ("amend", {"markets": dice.choice(MARKETS)}), ("withdraw", {})]
                + [("amend", {"rectified_at": self.end_after(first)})] * 2
                + [("amend", {"reopen": True}) if dice.random() < 0.5 else ("cease", end)]
            )
            self.plan(f"administration.{type}", at := at + self.delay(), event=name, **fields)

    def suspension(self, name, at=None, pricing=None):
        dice, at = self.dice, at or self.moment()
        self.edges.append(at)
        self.plan(
            "suspension.declare",
            at + dt.timedelta(seconds=dice.choice([0, 299])),
            suspension=name,
            cause=dice.choice(["blackout", "systems_failure"] * 8 + ["price_at_limit"]),
            substantially_impaired=dice.random() < 0.97,
            for_reliability=dice.random() < 0.5,
            pricing=pricing or dice.choice(["average", "average", "market_software"]),
            price_software_failed=dice.random() < 0.1,
            markets=dice.choice(MARKETS),
        )
        for _ in range(dice.choice([0, 0, 1, 2])):
            pricing = dice.choice(["average", "market_software"])
            self.plan("suspension.change_pricing", at + self.delay(), suspension=name, pricing=pricing)
        for _ in range(dice.choice([0, 1, 1, 1, 1, 1, 1, 2, 2])):
            at += INTERVAL * dice.choice([1, 1, 2, 9])
            resume = at.replace(minute=0) + dt.timedelta(hours=dice.choice([1, 2, 2, 2, 2, 3]))
            self.edges.append(resume)
            self.plan("suspension.end", at, suspension=name, resume=hour_at(resume))
