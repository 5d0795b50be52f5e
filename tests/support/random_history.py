"""A long, careless history of events, suspensions, claims and closes, from a seed. Many of its commands are refused."""

import datetime as dt
import random

_START = dt.datetime.fromisoformat("2019-04-28T06:00-05:00")
_WHOSE = {"participant": "Boreal", "facility": "G1"}
_MARKETS = [["energy"], ["reserve"], ["energy", "reserve"], ["energy", "reserve"]]


def _slot(at):
    return {"date": str(at.date()), "hour": at.hour + 1, "interval": at.minute // 5 + 1}


def _hour(at):
    return {"date": str(at.date()), "hour": at.hour + 1}


def random_history(seed, length=120):
    dice, now, undoable = random.Random(seed), _START, ["none"]
    messages = [{"type": "facility.registered", "kind": "generator", **_WHOSE}]

    def near(least, most):
        return now + dt.timedelta(minutes=5 * dice.randint(least, most))

    def recent(prefix):
        """The name of something that was probably made, and probably not long ago."""
        names = [m[prefix] for m in messages if m["type"].endswith(("open", "declare", "submit")) and prefix in m]
        return {prefix: dice.choice(names[dice.choice([0, -2, -1]) :] or ["none"])}

    def opened():
        first = near(-40, 0)
        end = {"rectified_at": (first + dt.timedelta(minutes=dice.choice([5, 10, 40, 130]))).isoformat()}
        about = {"cause": "system_failure", "first": _slot(first), "markets": dice.choice(_MARKETS)}
        return "administration.open", {"event": name, **about, **dice.choice([end, end, end, {}])}

    def amended():
        change = [{"first": _slot(near(-40, 0))}, {"rectified_at": near(-20, 9).isoformat()}, {"reopen": True}]
        return "administration.amend", recent("event") | dice.choice([*change, {"markets": dice.choice(_MARKETS)}])

    def declared():
        grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "market_software"}
        return "suspension.declare", {"suspension": name, "markets": dice.choice(_MARKETS), **grounds}

    def claimed():
        first, kind = near(-60, 5), dice.choice([{"kind": "generator_cost", "costs": {"opportunity": "5"}}, None])
        span = {"first": _slot(first), "last": _slot(first + dt.timedelta(minutes=dice.choice([0, 70]) if kind else 0))}
        return "claim.submit", {"claim": name, **_WHOSE, **span, **(kind or {"kind": "price_shortfall"})}

    def period():
        return {"period": f"2019-{dice.randint(3, 6):02}"}

    makers = [
        *(opened, opened, opened, amended, amended, declared, claimed, claimed),
        lambda: ("administration.cease", recent("event") | {"rectified_at": near(-9, 3).isoformat()}),
        lambda: ("administration.decide", recent("event") | {"forward": dice.randint(0, 2)}),
        lambda: ("administration.withdraw", recent("event")),
        lambda: ("suspension.end", recent("suspension") | {"resume": _hour(near(24, 36))}),
        lambda: ("claim.withdraw", recent("claim")),
        lambda: ("claim.decide", recent("claim") | {"approve": dice.random() < 0.5}),
        lambda: ("period.close", period()),
        lambda: (dice.choice(["period.invoice", "period.close"]), period()),
        lambda: ("command.undo", {"command": dice.choice(undoable[-3:]), "reason": "A slip."}),
    ]
    for number in range(length):
        name, now = f"n{number}", near(0, dice.choice([2, 12, 12, 30]) if number % 40 != 39 else 600)
        kind, fields = dice.choice(makers)()
        messages.append({"type": kind, "id": name, "at": now.isoformat(), **fields})
        if kind.endswith(("withdraw", "close")):
            undoable.append(name)
        at, price = _slot(near(-20, 0)), {"Ontario": {"energy": str(dice.randint(1, 90))}}
        messages.append({"type": "prices.calculated", **at, "prices": price, "revision": number})
        levels = {"participant": "Boreal", "mw": {"G1": {"energy": dice.randint(0, 9)}}, "revision": number}
        messages.append({"type": dice.choice(["schedule.issued", "meter.read"]), **at, **levels})
    return messages
